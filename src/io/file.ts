import { createReadStream } from 'node:fs';

/** The library's only use of Node, in a module of its own so that a browser's bundle can leave it out. */
export function readFile(path: string | URL): AsyncIterable<Uint8Array> {
  return createReadStream(path, { highWaterMark: 1 << 20 });
}
