import { createGunzip } from 'node:zlib';
import { type Report, SourceError } from '../../base/problems.js';
import type { Chunks } from '../source.js';

/** Deflate packs at most 1032 to 1, so this bounds what one step can make. */
const PIECE = 32 * 1024;

/** Inflates as far as the data is sound. A Node pipeline would drop what it had made when it met the damage. */
export async function* gunzip(chunks: Chunks, report: Report): Chunks {
  const ready: Uint8Array[] = [];
  const inflater = createGunzip({ chunkSize: 64 * 1024 });
  let failure: Error | undefined;
  let made = false;
  let resume = () => {};
  inflater.on('data', (bytes: Uint8Array) => {
    made = true;
    ready.push(bytes);
  });
  inflater.on('error', (error) => {
    failure = error;
  });
  inflater.on('close', () => resume());
  const step = (start: () => void) =>
    new Promise<void>((resolve) => {
      resume = resolve;
      if (inflater.closed) resolve();
      else start();
    });
  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length && !inflater.destroyed; at += PIECE) {
        await step(() => inflater.write(chunk.subarray(at, at + PIECE), () => resume()));
        yield* ready.splice(0);
      }
      if (inflater.destroyed) break;
    }
    await step(() => inflater.end());
    yield* ready;
  } finally {
    inflater.destroy();
  }
  if (failure && !made) throw new SourceError(`the gzip data is damaged (${failure.message}). Copy the file again`);
  if (failure) report('gzip', `the gzip data is damaged or cut off (${failure.message})`);
}
