import { concat } from '../base/bytes.js';
import type { Report } from '../base/problems.js';
import type { Flow } from '../net/flows.js';

/** A chunk holds only until the next is asked for. */
export type Chunks = AsyncIterable<Uint8Array>;

export interface SourceOptions {
  /** At the end of a file, wait for more; at the end of a connection, make another. */
  follow?: boolean;
  /** Which flow of a capture to read. */
  flow?: Flow;
  /** Gives the signal that stops a source which waits. Its chunks then end, or throw. */
  signal(): AbortSignal;
  report: Report;
  /** Whether a file may be read with calls that block, which suits a command. */
  blocking?: boolean;
}

/** Large enough that the cost of a call is lost in it. */
export const CHUNK_SIZE = 2 * 1024 * 1024;
export const isAddress = (name: string) => /^[a-z][a-z\d]+:\/\//i.test(name);

export interface Endpoint {
  /** Empty for any address of this machine. */
  host: string;
  port: number;
  query: URLSearchParams;
}

export const isNetworkError = (error: unknown): error is Error & { code: string; syscall?: string } =>
  error instanceof Error && 'code' in error && error.name !== 'AbortError';

/** At least `size` of the first bytes, if there are so many, and the chunks with those bytes still in them. */
export async function peek(chunks: Chunks, size: number): Promise<[Uint8Array, Chunks]> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head: Uint8Array = new Uint8Array(0);
  while (head.length < size) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = head.length === 0 && value.length >= size ? value : concat([head, value]);
  }
  async function* whole(): Chunks {
    try {
      yield head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return [head.subarray(0, size), whole()];
}

/** All the bytes, or undefined if there are more than `most`. */
export async function readAll(chunks: Chunks, most: number): Promise<Uint8Array | undefined> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > most) return undefined;
    parts.push(new Uint8Array(chunk));
  }
  return concat(parts);
}
