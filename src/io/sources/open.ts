import { closeSync, fstatSync, openSync, read, readSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { ByteFile } from '../../base/byte-file.js';
import type { Chunks } from '../../base/chunks.js';
import { CHUNK_SIZE, isAddress, type SourceOptions } from '../source.js';
import { unwrap } from './unwrap.js';

/** Bytes from anywhere. */
export interface Opened {
  /** Known for a regular file that is read as it is. */
  size?: number;
  /** Whether it may have no end of its own. */
  live: boolean;
  chunks: Chunks;
}

/** From this size on, it pays to let another thread copy the next chunk meanwhile. */
const LARGE = 64 * 2 ** 20;
/** And from this, larger chunks save more in handovers than their memory costs. */
const HUGE = 4 * LARGE;

/** Opens a path, an address, or standard input for `-`. Gzip, captures and playlists give the stream inside them. */
export async function open(source: string | URL, options: SourceOptions): Promise<Opened> {
  const name = source instanceof URL && source.protocol === 'file:' ? fileURLToPath(source) : String(source);
  if (isAddress(name)) {
    return { live: true, chunks: (await import('./address.js')).readAddress(name, options) };
  }
  const isStdin = name === '-';
  const fd = isStdin ? 0 : openSync(name, 'r');
  const stats = fstatSync(fd);
  const follows = Boolean(options.follow) && stats.isFile() && !isStdin;
  const isPipe = stats.isFIFO() || stats.isSocket();
  let chunks: Chunks;
  if (follows) chunks = (await import('./follow.js')).followFile(name, fd, options);
  else if (isPipe) chunks = (await import('./pipe.js')).readPipe(fd, options.signal());
  else if (options.blocking && stats.size < LARGE) chunks = readChunks(fd, stats.isFile());
  else {
    // Node's threads take turns, and each finds its cache cold. A command has the process to itself, and needs one.
    if (options.blocking) process.env.UV_THREADPOOL_SIZE ??= '1';
    chunks = readAhead(fd, stats.size < HUGE ? CHUNK_SIZE / 2 : 2 * CHUNK_SIZE);
  }
  const input: Opened = {
    size: stats.isFile() && !follows ? stats.size : undefined,
    live: follows || isPipe,
    chunks: unwrap(
      chunks,
      {
        name,
        file: stats.isFile() && !follows && !isStdin ? fileAt(fd) : undefined,
        onWrapper: () => {
          input.size = undefined;
        },
      },
      options,
    ),
  };
  return input;
}

/** An open file, read by offsets. */
export function fileAt(fd: number): ByteFile {
  let buffer = new Uint8Array(0);
  return {
    seeks: true,
    async read(offset, length) {
      if (!(offset >= 0 && offset <= Number.MAX_SAFE_INTEGER)) return new Uint8Array(0);
      if (buffer.length < length || buffer.length > Math.max(CHUNK_SIZE, 4 * length)) buffer = new Uint8Array(length);
      return buffer.subarray(0, length > 0 ? readSync(fd, buffer, 0, length, offset) : 0);
    },
  };
}

async function* readChunks(fd: number, isFile: boolean): AsyncGenerator<Uint8Array> {
  const buffer = new Uint8Array(CHUNK_SIZE);
  try {
    for (;;) {
      // A device can block for good, which would keep a signal from its handler.
      const mayBlock = isFile || process.listenerCount('SIGINT') === 0;
      const size = mayBlock ? readNow(fd, buffer) : await readLater(fd, buffer);
      if (size === 0) return;
      if (size > 0) yield buffer.subarray(0, size);
      else await new Promise((resume) => setTimeout(resume, 2));
    }
  } finally {
    if (fd !== 0) closeSync(fd);
  }
}

/** Without blocking: one buffer is filled while the other is in use. */
async function* readAhead(fd: number, chunkSize: number): AsyncGenerator<Uint8Array> {
  const buffers = [new Uint8Array(chunkSize), new Uint8Array(chunkSize)];
  // The first is small, so that work begins while the second's memory is being mapped.
  let next = readLater(fd, buffers[0].subarray(0, chunkSize / 16));
  try {
    for (let turn = 0, size = await next; size !== 0; turn ^= 1, size = await next) {
      next = readLater(fd, buffers[turn ^ 1]);
      // A failure is thrown when its turn comes.
      next.catch(() => {});
      yield buffers[turn].subarray(0, Math.max(size, 0));
    }
  } finally {
    await next.catch(() => {});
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
