import { createReadStream } from 'node:fs';
import { createServer, type IncomingMessage, type Server } from 'node:http';

export interface Reply {
  type: string;
  body: string | Uint8Array;
}

/** Answers a path, or gives undefined for one that does not exist. */
export type Routes = (path: string, query: URLSearchParams) => Promise<Reply | undefined>;

/** Any other name is a foreign site that has pointed its DNS here. The port is free, so that a tunnel works. */
const OWN_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

const HEADERS = {
  'Cache-Control': 'no-store',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'DENY',
};

/** Serves `routes` on 127.0.0.1, and nothing else: no path ever reaches the file system. Port 0 is any free one. */
export function serveOnLoopback(port: number, routes: Routes): Promise<Server> {
  const server = createServer(async (request, response) => {
    const { status, type, body } = await answer(request, routes);
    response.writeHead(status, { ...HEADERS, 'Content-Type': type }).end(body);
  });
  return new Promise((resolve, reject) => {
    server.once('error', reject).listen(port, '127.0.0.1', () => resolve(server));
  });
}

async function answer(
  { headers, method, url = '' }: IncomingMessage,
  routes: Routes,
): Promise<Reply & { status: number }> {
  const refusal = (status: number, body: string) => ({ status, type: 'text/plain; charset=utf-8', body });
  if (!OWN_HOST.test(headers.host ?? '')) return refusal(403, 'only 127.0.0.1 and localhost are served');
  if (method !== 'GET' && method !== 'HEAD') return refusal(405, 'only GET is served');
  try {
    const reply = await routes(url.split('?')[0], new URLSearchParams(url.split('?')[1]));
    return reply ? { status: 200, ...reply } : refusal(404, 'not found');
  } catch (error) {
    return refusal(500, (error as Error).message);
  }
}

/** The bytes of a file from `start` to before `end`. */
export async function* readRange(path: string, start: number, end = Infinity): AsyncIterable<Uint8Array> {
  for await (const piece of createReadStream(path, { start, end: end - 1, highWaterMark: 2 ** 20 })) {
    // Not a Buffer, whose slice() makes no copy.
    yield new Uint8Array(piece.buffer, piece.byteOffset, piece.length);
  }
}
