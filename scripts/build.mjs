// Builds dist/: the command as bundles, and the library as modules with their types.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: ['src/cli/main.ts', 'src/cli/program.ts'],
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  bundle: true,
  platform: 'node',
  target: 'node20',
  supported: { 'dynamic-import': false },
  define: { VERSION: JSON.stringify(JSON.parse(readFileSync('package.json', 'utf8')).version) },
  logLevel: 'warning',
  plugins: [
    {
      // A plain dump must not pay for parsing the other commands, so they are a bundle of their own.
      name: 'program-apart',
      setup: (bundler) =>
        bundler.onResolve({ filter: /^\.\/program\.js$/ }, () => ({ path: './program.cjs', external: true })),
    },
  ],
});
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.lib.json'], { stdio: 'inherit' });
