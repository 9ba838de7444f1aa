import type { Report } from '../base/problems.js';
import { type Notify, noticeOf } from '../base/problems.js';
import type { Scanner } from '../flight/scanner.js';
import { type Chunks, isAddress, type SourceOptions } from './source.js';
import type { Opened } from './sources/open.js';
import { unwrap } from './sources/unwrap.js';
import { type StopOptions, Watch } from './watch.js';

/** A path or file URL, bytes, a Node stream or any other iterable of chunks, or a web stream. */
export type KlvSource =
  string | URL | Uint8Array | ArrayBuffer | AsyncIterable<Uint8Array> | ReadableStream<Uint8Array>;

export interface ReaderOptions extends StopOptions, Pick<SourceOptions, 'follow' | 'flow' | 'blocking'> {
  /** Hears of damage below the stream: in a network, a capture or an archive. */
  notify: Notify | undefined;
}

/** A name for messages and records. An address loses its user and password. */
export function displayName(name: string): string {
  if (name === '-') return 'standard input';
  return isAddress(name) ? name.replace(/\/\/[^/]+@/, '//') : name;
}

/**
 * The one way to an input's bytes. It opens a path, an address, or standard input for `-`, gives the stream inside
 * gzip, a capture or a playlist, tells of damage on the way, and stops when it is told to. It can be iterated once.
 */
export class Reader implements Chunks {
  bytesRead = 0;
  private opened: Opened | undefined;
  private watch: Watch | undefined;

  constructor(
    private readonly source: KlvSource,
    private readonly options: ReaderOptions,
  ) {}

  /** Known for a regular file that is read as it is. Any other input may keep its reader waiting. */
  get size(): number | undefined {
    return this.opened?.size;
  }

  /** Why the reading was ended before the input was. */
  get stopped(): string | undefined {
    return this.watch?.reason;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    const { source, options } = this;
    const watch = new Watch(options);
    const report: Report = (code, message) => options.notify?.(noticeOf(code, message, this.bytesRead));
    const settings = { ...options, report, signal: watch.signal };
    this.watch = watch;
    try {
      this.opened =
        typeof source === 'string' || source instanceof URL
          ? await (await import('./sources/open.js')).open(source, settings)
          : { live: false, chunks: unwrap(chunksOf(source), '-', settings) };
      for await (const chunk of this.opened.chunks) {
        this.bytesRead += chunk.length;
        yield chunk;
        if (watch.reason && !this.opened.live) return;
        watch.sawData();
      }
    } catch (error) {
      if (!watch.reason || (error as Error).name !== 'AbortError') throw error;
    } finally {
      watch.close();
    }
  }
}

async function* chunksOf(source: Exclude<KlvSource, string | URL>): Chunks {
  if (ArrayBuffer.isView(source)) yield source;
  else if (source instanceof ArrayBuffer) yield new Uint8Array(source);
  else {
    for await (const chunk of 'getReader' in source ? webChunks(source) : source) {
      if (!ArrayBuffer.isView(chunk))
        throw new TypeError('the source must give bytes, not text: set no encoding on it');
      yield chunk;
    }
  }
}

/** Not every browser can iterate a stream. */
async function* webChunks(stream: ReadableStream<Uint8Array>): Chunks {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel().catch(() => {});
  }
}

/** Results are made from this many bytes at a time, so that few wait however large a chunk is. */
const PIECE = 256 * 1024;

/** Feeds a scanner, and gives what its callbacks have put in `ready`. It reads no further ahead than it is asked. */
export async function* batchesOf<T>(
  chunks: Chunks,
  scanner: Pick<Scanner, 'push' | 'end'>,
  ready: T[],
): AsyncGenerator<T[]> {
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PIECE) {
      scanner.push(chunk.subarray(at, at + PIECE));
      if (ready.length >= BATCH) yield ready.splice(0);
    }
    if (ready.length > 0) yield ready.splice(0);
  }
  scanner.end();
  yield ready;
}

const BATCH = 64;
