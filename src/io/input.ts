import { closeSync, fstatSync, openSync, read, readSync } from 'node:fs';

/** Bytes from anywhere. A chunk holds only until the next is asked for. */
export interface Input {
  name: string;
  /** Known for a regular file. */
  size?: number;
  /** Whether it has no end of its own. */
  live: boolean;
  chunks: AsyncIterable<Uint8Array>;
}

/** Large enough that the cost of a call is lost in it, small enough to stay in the cache until it is scanned. */
const CHUNK_SIZE = 1024 * 1024;
/** Synchronous reads are the fastest, but timers and signals need a turn now and then. */
const CHUNKS_PER_TURN = 64;

/** Opens a path, or standard input for `-`. */
export async function openInput(name: string): Promise<Input> {
  const isStdin = name === '-';
  const fd = isStdin ? 0 : openSync(name, 'r');
  const stats = fstatSync(fd);
  const size = stats.isFile() ? stats.size : undefined;
  return { name: isStdin ? 'standard input' : name, size, live: false, chunks: readChunks(fd, stats.isFile()) };
}

async function* readChunks(fd: number, isFile: boolean): AsyncGenerator<Uint8Array> {
  const buffer = new Uint8Array(CHUNK_SIZE);
  try {
    for (let count = 1; ; count++) {
      // A pipe can block for good, which would keep a signal from its handler.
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
