import { closeSync, fstatSync, openSync, read, readSync } from 'node:fs';
import type { Report } from '../base/source-error.js';
import type { Flow } from '../net/flows.js';
import { unwrap } from './sources/unwrap.js';

/** A chunk holds only until the next is asked for. */
export type Chunks = AsyncIterable<Uint8Array>;

/** Bytes from anywhere. */
export interface Input {
  name: string;
  /** Known for a regular file that is read as it is. */
  size?: number;
  /** Whether it may have no end of its own. */
  live: boolean;
  chunks: Chunks;
}

export interface SourceOptions {
  /** At the end of a file, wait for more; at the end of a connection, make another. */
  follow?: boolean;
  /** Which flow of a capture to read. */
  flow?: Flow;
  /** Gives the signal that stops a source which waits. Its chunks then end, or throw. */
  signal(): AbortSignal;
  report: Report;
}

/** Large enough that the cost of a call is lost in it. */
export const CHUNK_SIZE = 2 * 1024 * 1024;
/** Synchronous reads are the fastest, but timers and signals need a turn now and then. */
const CHUNKS_PER_TURN = 32;

const UNWATCHED: SourceOptions = { signal: () => new AbortController().signal, report() {} };

export const isAddress = (name: string) => /^[a-z][a-z\d]+:\/\//i.test(name);

/** Opens a path, an address, or standard input for `-`. Gzip, captures and playlists give the stream inside them. */
export async function openInput(name: string, options = UNWATCHED): Promise<Input> {
  if (isAddress(name)) {
    return { name, live: true, chunks: (await import('./sources/address.js')).readAddress(name, options) };
  }
  const isStdin = name === '-';
  const fd = isStdin ? 0 : openSync(name, 'r');
  const stats = fstatSync(fd);
  const follows = Boolean(options.follow) && stats.isFile() && !isStdin;
  const isPipe = stats.isFIFO() || stats.isSocket();
  let chunks: Chunks;
  if (follows) chunks = (await import('./sources/follow.js')).followFile(name, fd, options);
  else if (isPipe) chunks = (await import('./sources/pipe.js')).readPipe(fd, options.signal());
  else chunks = readChunks(fd, stats.isFile());
  const input: Input = {
    name: isStdin ? 'standard input' : name,
    size: stats.isFile() && !follows ? stats.size : undefined,
    live: follows || isPipe,
    chunks: unwrap(chunks, name, options, () => {
      input.size = undefined;
    }),
  };
  return input;
}

async function* readChunks(fd: number, isFile: boolean): AsyncGenerator<Uint8Array> {
  const buffer = new Uint8Array(CHUNK_SIZE);
  try {
    for (let count = 1; ; count++) {
      // A device can block for good, which would keep a signal from its handler.
      const mayBlock = isFile || process.listenerCount('SIGINT') === 0;
      const size = mayBlock ? readNow(fd, buffer) : await readLater(fd, buffer);
      if (size === 0) return;
      if (size > 0) yield buffer.subarray(0, size);
      else await new Promise((resume) => setTimeout(resume, 2));
      if (count % CHUNKS_PER_TURN === 0) await new Promise(setImmediate);
    }
  } finally {
    if (fd !== 0) closeSync(fd);
  }
}

/** The count of bytes read, or -1 if a pipe that does not block has none yet. */
function readNow(fd: number, buffer: Uint8Array): number {
  try {
    return readSync(fd, buffer, 0, buffer.length, null);
  } catch (error) {
    return countForError(error);
  }
}

function readLater(fd: number, buffer: Uint8Array): Promise<number> {
  return new Promise<number>((resolve, reject) => {
    read(fd, buffer, 0, buffer.length, null, (error, size) => (error ? reject(error) : resolve(size)));
  }).catch(countForError);
}

function countForError(error: unknown): number {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'EAGAIN') return -1;
  // Windows reports the end of a pipe as an error.
  if (code === 'EOF') return 0;
  throw error;
}
