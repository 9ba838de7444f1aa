// Builds dist/: the command as bundles, the notices for what they hold, and the library as modules with their types.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { PAGE_PACKAGES } from './build-page.mjs';
import { bundleCommand } from './bundle.mjs';

// A plain dump must not pay for parsing the other commands, nor they for the page, so each is a bundle of its own.
const bundlesApart = {
  name: 'bundles-apart',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^\.\/(program|page-assets)\.js$/ }, ({ path }) => ({
      path: path.replace('.js', '.cjs'),
      external: true,
    })),
};

function notice(folder) {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[sc]e/i.test(entry));
  return `== ${name} ${version} (${license}) ==\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : ''}\n`;
}

rmSync('dist', { recursive: true, force: true });
const folders = await bundleCommand({
  entryPoints: ['src/cli/main.ts', 'src/cli/program.ts', 'src/cli/page-assets.ts'],
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  plugins: [bundlesApart],
});
// bin/klvdump.cjs runs this one as a script, which gives it `require` as an argument.
writeFileSync('dist/main.cjs', `(function (require) {${readFileSync('dist/main.cjs', 'utf8')}\n})`);
const bundled = [...folders, ...PAGE_PACKAGES.map((name) => `node_modules/${name}`)];
const notices = [...new Set(bundled.map(notice))].sort();
writeFileSync(
  'dist/NOTICES.txt',
  `The klvdump command holds code or data from these packages.\n\n${notices.join('\n')}`,
);
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.lib.json'], { stdio: 'inherit' });
