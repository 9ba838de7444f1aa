import type { PageData } from './model.js';

/** A bundled script, with the hash by which the page's policy lets it run. */
export interface Script {
  code: string;
  hash: string;
}

export interface PageAssets {
  body: string;
  style: string;
  /** The page by itself, and with the video player. */
  report: Script;
  view: Script;
}

/** The origin of a tile template as a policy source, or undefined if the text is no template. */
export function tileSource(template: string): string | undefined {
  const origin = /^https?:\/\/(\{s\}\.)?([\w.-]+|\[[\da-f:]+\])(:\d+)?(?=\/)/i.exec(template)?.[0];
  const names = [...template.matchAll(/\{([^}]*)\}/g)].map((match) => match[1]).filter((name) => !/^[sr]$/.test(name));
  if (!origin || !/^(-y,x|x,y),z$/.test([...new Set(names)].sort().join())) return undefined;
  // A policy cannot name an IPv6 address.
  return origin.includes('[') ? origin.slice(0, origin.indexOf('/')) : origin.replace('{s}', '*');
}

/** The whole page. Text from the recording is in it only as JSON, and the policy forbids any request not asked for. */
export function renderPage(data: PageData, assets: PageAssets): string {
  const script = data.videos ? assets.view : assets.report;
  const policy = [
    "default-src 'none'",
    `script-src '${script.hash}'`,
    "style-src 'unsafe-inline'",
    `img-src data: ${(data.tiles && tileSource(data.tiles)) ?? ''}`,
    ...(data.videos ? ["connect-src 'self'", 'media-src blob:'] : []),
  ];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>klvdump</title>
<link rel="icon" href="data:,">
<style>${assets.style}</style>
</head>
<body>
${assets.body}
<script id="flight" type="application/json">${scriptJson(data)}</script>
<script>${script.code}</script>
</body>
</html>
`;
}

/** JSON that cannot end the script element that holds it. */
export const scriptJson = (value: unknown) => JSON.stringify(value).replaceAll('<', '\\u003c');
