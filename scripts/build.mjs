import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { buildGeoid, GEOID_PACKAGE } from './build-geoid.mjs';
import { buildLibrary } from './build-library.mjs';
import { PAGE_PACKAGES } from './build-page.mjs';
import { bundleCommand } from './bundle.mjs';

// A command reads and compiles only what it runs. So the plain dump, the dump with options, the other commands,
// the page, the geoid, and each large package that few commands need are bundles of their own.
const ENTRIES = {
  main: 'src/cli/main.ts',
  'dump-only': 'src/cli/dump-only.ts',
  program: 'src/cli/program.ts',
  'page-assets': 'src/cli/page-assets.ts',
  egm96: 'src/geo/egm96.ts',
};
const PACKAGES = ['ajv', 'm3u8-parser', 'csv-parse/sync', 'fast-xml-parser', '@streamparser/json', 'geotiff'];
const bundleOf = (name) => name.replace(/\W+/g, '-').replace(/^-/, '');
const bundlesApart = {
  name: 'bundles-apart',
  setup: (bundler) =>
    bundler.onResolve({ filter: /./ }, ({ path, kind }) => {
      const name = PACKAGES.includes(path)
        ? bundleOf(path)
        : [...Object.keys(ENTRIES), 'plain'].find((each) => path === `./${each}.js`);
      return name && kind !== 'entry-point' ? { path: `./${name}.cjs`, external: true } : undefined;
    }),
};

// The plain dump gets only files that need no unwrapping.
const withoutOtherSources = {
  name: 'without-other-sources',
  setup: (bundler) =>
    bundler.onResolve({ filter: /./ }, ({ path, kind, importer }) =>
      kind === 'dynamic-import' && /[\\/]sources[\\/]/.test(importer) ? { path, external: true } : undefined,
    ),
};

function notice(folder) {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[sc]e/i.test(entry));
  return `== ${name} ${version} (${license}) ==\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : ''}\n`;
}

buildGeoid();
rmSync('dist', { recursive: true, force: true });
const folders = await bundleCommand({
  entryPoints: { ...ENTRIES, ...Object.fromEntries(PACKAGES.map((name) => [bundleOf(name), name])) },
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  plugins: [bundlesApart],
});
await bundleCommand({ entryPoints: ['src/cli/plain.ts'], outfile: 'dist/plain.cjs', plugins: [withoutOtherSources] });
// bin/klvdump.cjs runs each as a script, and reads it fastest as ASCII. esbuild leaves other characters in patterns.
for (const file of readdirSync('dist')) {
  const code = readFileSync(`dist/${file}`, 'utf8').replace(
    /[^\0-\x7f]/g,
    (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  writeFileSync(`dist/${file}`, `(function (require, module, exports) {${code}\n})`);
}
const bundled = [...folders, ...[...PAGE_PACKAGES, GEOID_PACKAGE].map((name) => `node_modules/${name}`)];
const notices = [...new Set(bundled.map(notice))].sort();
writeFileSync(
  'dist/NOTICES.txt',
  `The klvdump command holds code or data from these packages.\n\n${notices.join('\n')}`,
);
await buildLibrary();
