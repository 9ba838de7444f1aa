import { fileOfBytes } from '../base/byte-file.js';
import type { Chunks, SourceChunk } from '../base/chunks.js';
import type { Report } from '../base/problems.js';
import { gravityOf, type Notify, noticeOf } from '../base/problems.js';
import type { Scanner } from '../flight/scanner.js';
import { MAX_SECONDS, type SourceOptions } from './source.js';
import type { Opened } from './sources/open.js';
import { unwrap } from './sources/unwrap.js';
import { type StopOptions, turnIfDue, Watch } from './watch.js';

/** A path or file URL, bytes, a Node stream or any other iterable of chunks, or a web stream. */
export type KlvSource =
  string | URL | Uint8Array | ArrayBuffer | AsyncIterable<Uint8Array> | ReadableStream<Uint8Array>;

export interface ReaderOptions
  extends StopOptions,
    Pick<SourceOptions, 'follow' | 'flow' | 'rtspTransport' | 'blocking' | 'sets' | 'keepText'> {
  /** Hears of damage below the stream: in a network, a capture or an archive. */
  notify: Notify | undefined;
}

/**
 * The one way to an input's bytes. It opens a path, an address, or standard input for `-`, gives the stream inside
 * gzip, a capture, a playlist, another container or a stored dump, tells of damage on the way, and stops when it is
 * told to. It can be iterated once.
 */
export class Reader implements Chunks {
  bytesRead = 0;
  /** Whether the input has broken off, or the reading was ended before it. */
  readonly isCut = (): boolean => this.isBroken || this.stopped !== undefined;
  private isBroken = false;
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

  stop(reason: string): void {
    this.watch?.stop(reason);
  }

  /** Waits, unless the reading is ended meanwhile. Browsers load this file, so it does without Node's timers. */
  async pause(milliseconds: number): Promise<void> {
    const signal = this.watch?.signal();
    if (signal?.aborted) return;
    await new Promise<void>((resolve) => {
      const resume = () => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', resume);
        resolve();
      };
      const timer = setTimeout(resume, Math.min(milliseconds, MAX_SECONDS * 1000));
      signal?.addEventListener('abort', resume);
    });
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<SourceChunk> {
    const { source, options } = this;
    const watch = new Watch(options);
    const report: Report = (code, message) => {
      const { level, news } = gravityOf(code);
      this.isBroken ||= level === 'warn' && !news;
      options.notify?.(noticeOf(code, message, this.bytesRead));
    };
    const { signal, stopAfterSilence } = watch;
    const settings = { ...options, report, signal, stopAfterSilence, isCut: this.isCut };
    const bytes =
      source instanceof ArrayBuffer ? new Uint8Array(source) : source instanceof Uint8Array ? source : undefined;
    this.watch = watch;
    try {
      this.opened =
        typeof source === 'string' || source instanceof URL
          ? await (await import('./sources/open.js')).open(source, settings)
          : {
              live: false,
              chunks: unwrap(chunksOf(source), { name: '-', file: bytes && fileOfBytes(bytes) }, settings),
            };
      for await (const chunk of this.opened.chunks) {
        this.bytesRead += chunk.length;
        yield chunk;
        if (watch.reason && !this.opened.live) return;
        watch.sawData();
        const turn = turnIfDue();
        if (turn) await turn;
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
    const size = chunk.unit || chunk.joins ? Infinity : PIECE;
    for (let at = 0; at === 0 || at < chunk.length; at += size) {
      scanner.push(size < chunk.length ? chunk.subarray(at, at + size) : chunk);
      if (ready.length >= BATCH) yield ready.splice(0);
    }
    if (ready.length > 0) yield ready.splice(0);
  }
  scanner.end();
  yield ready;
}

const BATCH = 64;
