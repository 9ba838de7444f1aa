// What the package's bundles and the single executable's have in common.
import { readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { buildPage } from './build-page.mjs';

/** Bundles the command for Node, and returns the folders of the packages that went into it. */
export async function bundleCommand(options) {
  const { metafile } = await build({
    bundle: true,
    platform: 'node',
    target: 'node20',
    // Names stay, for profiles and bug reports.
    minifyWhitespace: true,
    minifySyntax: true,
    supported: { 'dynamic-import': false },
    define: {
      // As a string: esbuild would put an object into every bundle.
      BUILT_PAGE: JSON.stringify(JSON.stringify(await buildPage())),
      VERSION: JSON.stringify(JSON.parse(readFileSync('package.json', 'utf8')).version),
    },
    metafile: true,
    logLevel: 'warning',
    ...options,
  });
  const folders = Object.keys(metafile.inputs).map((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0]);
  return [...new Set(folders.filter(Boolean))];
}
