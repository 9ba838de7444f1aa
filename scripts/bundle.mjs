// What the package's bundles and the single executable's have in common.
import { readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { buildPage } from './build-page.mjs';

// Commander can start other programs, Chalk can guess what a terminal shows, and geotiff can download and start
// threads. We ask for none of it, and the modules of Node that they would load take longer than a short dump.
const UNUSED = {
  commander: /^node:child_process$/,
  chalk: /^#supports-color$/,
  geotiff: /^(web-worker|fs|https?|url)$/,
};
export const unusedModules = {
  name: 'unused-modules',
  setup(bundler) {
    for (const [name, filter] of Object.entries(UNUSED)) {
      bundler.onResolve({ filter }, ({ path, importer }) =>
        importer.includes(name) ? { path, namespace: 'unused' } : undefined,
      );
    }
    bundler.onLoad({ filter: /./, namespace: 'unused' }, () => ({ contents: 'export default {};' }));
  },
};

/** Bundles the command for Node, and returns the folders of the packages that went into it. */
export async function bundleCommand({ plugins = [], ...options }) {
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
    plugins: [unusedModules, ...plugins],
    logLevel: 'warning',
    ...options,
  });
  const folders = Object.keys(metafile.inputs).map((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0]);
  return [...new Set(folders.filter(Boolean))];
}
