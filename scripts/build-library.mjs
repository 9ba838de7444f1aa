// Builds the library twice, each with its types: as modules in dist/lib/, and for `require` in dist/cjs/.

import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { unusedModules } from './bundle.mjs';

const IMPORTS_A_PACKAGE = /(from |import\()'(?!\.|node:)/;
const ourOwn = {
  name: 'our-own',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^\./ }, ({ path, importer }) =>
      importer && !importer.includes('node_modules') ? { path, external: true } : undefined,
    ),
};

export async function buildLibrary() {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.lib.json'], { stdio: 'inherit' });
  const modules = readdirSync('dist/lib', { recursive: true }).filter((file) => file.endsWith('.js'));
  // The library has no dependencies, so a package that it needs goes into the module that uses it.
  await build({
    entryPoints: modules
      .map((file) => `dist/lib/${file}`)
      .filter((path) => IMPORTS_A_PACKAGE.test(readFileSync(path, 'utf8'))),
    outdir: 'dist/lib',
    outbase: 'dist/lib',
    allowOverwrite: true,
    bundle: true,
    format: 'esm',
    platform: 'neutral',
    mainFields: ['module', 'main'],
    external: ['node:*'],
    plugins: [ourOwn, unusedModules],
    logLevel: 'warning',
  });
  // Whatever settings a user compiles with, these types need those of today's language.
  writeFileSync(
    'dist/lib/index.d.ts',
    `/// <reference lib="es2022" />\n${readFileSync('dist/lib/index.d.ts', 'utf8')}`,
  );
  cpSync('dist/lib', 'dist/cjs', { recursive: true, filter: (path) => !path.endsWith('.js') });
  writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
  await build({
    entryPoints: ['dist/lib/index.js'],
    outfile: 'dist/cjs/index.js',
    bundle: true,
    platform: 'node',
    target: 'node20',
    supported: { 'dynamic-import': false },
    logLevel: 'warning',
  });
}
