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

/** The page, in pieces. Text from the recording is in it only as JSON, and the policy forbids any request not asked for. */
export function* renderPage(data: PageData, assets: PageAssets): Generator<string> {
  const script = data.videos ? assets.view : assets.report;
  const policy = [
    "default-src 'none'",
    `script-src '${script.hash}'`,
    "style-src 'unsafe-inline'",
    `img-src data: ${(data.tiles && tileSource(data.tiles)) ?? ''}`,
    ...(data.videos ? ["connect-src 'self'", 'media-src blob:'] : []),
  ];
  yield `<!doctype html>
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
<script id="flight" type="application/json">`;
  yield* jsonPieces(data);
  yield `</script>
<script>${script.code}</script>
</body>
</html>
`;
}

/** JSON that cannot end the script element that holds it. */
export const scriptJson = (value: unknown) => JSON.stringify(value).replaceAll('<', '\\u003c');

const PIECE = 256;

/** The same JSON in pieces. As one string, and its copies, that of a long flight would take more memory than the rest. */
export function* jsonPieces(value: unknown, depth = 0): Generator<string> {
  // The data, its streams, a stream, its fields, and a field.
  if (typeof value !== 'object' || value === null || depth > 4) yield scriptJson(value);
  else if (!Array.isArray(value)) {
    const members = Object.entries(value).filter(([, member]) => member !== undefined);
    yield '{';
    for (const [index, [name, member]] of members.entries()) {
      yield `${index > 0 ? ',' : ''}${scriptJson(name)}:`;
      yield* jsonPieces(member, depth + 1);
    }
    yield '}';
  } else {
    const isLong = value.length > PIECE && !Array.isArray(value[0]);
    yield '[';
    for (let at = 0; at < value.length; at += isLong ? PIECE : 1) {
      if (at > 0) yield ',';
      if (isLong) yield scriptJson(value.slice(at, at + PIECE)).slice(1, -1);
      else yield* jsonPieces(value[at] ?? null, depth + 1);
    }
    yield ']';
  }
}
