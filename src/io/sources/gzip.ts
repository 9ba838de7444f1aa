import { createGunzip, type Gunzip } from 'node:zlib';
import type { Chunks } from '../../base/chunks.js';
import { type Report, SourceError } from '../../base/problems.js';

/** Deflate packs at most 1032 to 1, so this bounds what one step can make. */
const PIECE = 32 * 1024;

/** An inflater that is fed a step at a time. */
class Inflater {
  readonly ready: Uint8Array[] = [];
  failure: Error | undefined;
  private readonly stream: Gunzip = createGunzip({ chunkSize: 64 * 1024 });
  private resume = () => {};

  constructor(keeps: boolean) {
    this.stream.on('data', (bytes: Uint8Array) => keeps && this.ready.push(bytes));
    this.stream.on('error', (error) => {
      this.failure = error;
    });
    this.stream.on('close', () => this.resume());
  }

  /** Without bytes, the input has ended. */
  step(bytes?: Uint8Array): Promise<void> {
    return new Promise((resolve) => {
      this.resume = resolve;
      if (this.stream.closed) resolve();
      else if (bytes) this.stream.write(bytes, (error) => error || resolve());
      else this.stream.end();
    });
  }

  close(): void {
    this.stream.destroy();
  }
}

/**
 * Inflates as far as the data is sound. Node drops what a step has made when it meets damage, so a scout goes one piece
 * ahead, and the piece that fails there is taken a byte at a time.
 */
export async function* gunzip(chunks: Chunks, report: Report): Chunks {
  const [scout, inflater] = [new Inflater(false), new Inflater(true)];
  let size = 0;
  function* made() {
    for (const bytes of inflater.ready.splice(0)) {
      size += bytes.length;
      yield bytes;
    }
  }
  try {
    let scouted: Uint8Array = new Uint8Array(0);
    reading: for await (const chunk of chunks) {
      // The last step is empty, and takes the last piece in before its chunk is given back.
      for (let at = 0; at < chunk.length + PIECE; at += PIECE) {
        const piece = chunk.subarray(at, at + PIECE);
        await Promise.all([piece.length > 0 && scout.step(piece), scouted.length > 0 && inflater.step(scouted)]);
        scouted = piece;
        for (let byte = 0; scout.failure && byte < piece.length && !inflater.failure; byte++)
          await inflater.step(piece.subarray(byte, byte + 1));
        yield* made();
        if (scout.failure) break reading;
      }
    }
    await inflater.step();
    yield* made();
  } finally {
    scout.close();
    inflater.close();
  }
  const failure = inflater.failure ?? scout.failure;
  if (failure && size === 0)
    throw new SourceError(`the gzip data is damaged (${failure.message}). Copy the file again`);
  if (failure) report('gzip', `the gzip data is damaged or cut off (${failure.message})`);
}
