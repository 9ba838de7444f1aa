// Builds dist/: the command as bundles, and the library as modules with their types.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { buildPage } from './build-page.mjs';

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: ['src/cli/main.ts', 'src/cli/program.ts', 'src/cli/page-assets.ts'],
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  bundle: true,
  platform: 'node',
  target: 'node20',
  supported: { 'dynamic-import': false },
  define: {
    // As a string: esbuild would put an object into every bundle.
    BUILT_PAGE: JSON.stringify(JSON.stringify(await buildPage())),
    VERSION: JSON.stringify(JSON.parse(readFileSync('package.json', 'utf8')).version),
  },
  logLevel: 'warning',
  plugins: [
    {
      // A plain dump must not pay for parsing the other commands, nor they for the page, so each is a bundle of its own.
      name: 'bundles-apart',
      setup: (bundler) =>
        bundler.onResolve({ filter: /^\.\/(program|page-assets)\.js$/ }, ({ path }) => ({
          path: path.replace('.js', '.cjs'),
          external: true,
        })),
    },
  ],
});
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.lib.json'], { stdio: 'inherit' });
