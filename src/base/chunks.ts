import { concat } from './bytes.js';

/** What a container other than MPEG-TS says of some KLV. */
export interface KlvUnit {
  /** The container's name, for people. */
  container: string;
  /** The number of its track or stream. */
  pid: number | null;
  program: number | null;
  offset: number;
  pts: number | null;
  ptsSource: 'pes' | 'video' | 'pcr' | null;
  /** Seconds, by the container's clock. */
  time: number | null;
  /** Whether that is the records' `time` already. */
  isPlaced: boolean;
}

/** Bytes of an input. With a `unit` they are KLV alone. With `joins`, what follows is of another recording. */
export type SourceChunk = Uint8Array & { unit?: KlvUnit; joins?: true };

/** A chunk holds only until the next is asked for. */
export type Chunks = AsyncIterable<SourceChunk>;

export function unitChunk(bytes: Uint8Array, container: string, offset: number, more?: Partial<KlvUnit>): SourceChunk {
  const unit = {
    container,
    pid: null,
    program: null,
    offset,
    pts: null,
    ptsSource: null,
    time: null,
    isPlaced: false,
    ...more,
  };
  return Object.assign(bytes.subarray(), { unit });
}

/** At least `size` of the first bytes, if there are so many, and the chunks with those bytes still in them. */
export async function peek(chunks: Chunks, size: number): Promise<[Uint8Array, Chunks]> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head: SourceChunk = new Uint8Array(0);
  while (head.length < size && !head.unit) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = head.length === 0 && (value.length >= size || value.unit) ? value : concat([head, value]);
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
