// Bundles src/report/page/ into the strings of which `report` and `view` make their page.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { build } from 'esbuild';

const MAP_AND_CHARTS = ['leaflet', 'uplot', 'topojson-client', 'world-atlas'];
export const PAGE_PACKAGES = [...MAP_AND_CHARTS, 'mux.js'];

/** The licences that must travel with the libraries in a page. */
const licences = (names) =>
  `/*\n${names.map((name) => `${name}\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}`).join('\n')}*/`;

async function bundle(file, banner = '') {
  const { outputFiles } = await build({
    entryPoints: [`src/report/page/${file}`],
    bundle: true,
    minify: true,
    write: false,
    target: 'es2022',
    loader: { '.png': 'empty' },
    banner: { js: banner },
    logLevel: 'warning',
  });
  // A browser hashes a script after making its line ends uniform.
  return outputFiles[0].text.replace(/\r\n?/g, '\n');
}

async function script(file, libraries) {
  const code = await bundle(file, licences(libraries));
  return { code, hash: `sha256-${createHash('sha256').update(code).digest('base64')}` };
}

export async function buildPage() {
  const [style, report, view] = await Promise.all([
    bundle('page.css'),
    script('report.ts', MAP_AND_CHARTS),
    script('view.ts', PAGE_PACKAGES),
  ]);
  return { body: readFileSync('src/report/page/body.html', 'utf8'), style, report, view };
}
