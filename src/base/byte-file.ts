import { concat } from './bytes.js';
import type { Chunks } from './chunks.js';

/** Bytes that are read by their offset. */
export interface ByteFile {
  /** Whether a read may begin before the last one did. */
  readonly seeks: boolean;
  /** Fewer bytes at the end of the file. They hold until the next read. */
  read(offset: number, length: number): Promise<Uint8Array>;
}

export const fileOfBytes = (bytes: Uint8Array): ByteFile => ({
  seeks: true,
  read: async (offset, length) => bytes.subarray(offset, offset + length),
});

/** A stream, read as a file from front to back. What lies before the last read is gone, and reads as nothing. */
export class ForwardFile implements ByteFile {
  readonly seeks = false;
  private readonly source: AsyncIterator<Uint8Array>;
  private held: Uint8Array = new Uint8Array(0);
  private start = 0;

  constructor(chunks: Chunks) {
    this.source = chunks[Symbol.asyncIterator]();
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    if (offset < this.start) return new Uint8Array(0);
    const parts: Uint8Array[] = [];
    let end = this.start;
    for (let part = this.held; ; ) {
      const wanted = part.subarray(Math.max(0, offset - end));
      end += part.length;
      const isEnough = end >= offset + length;
      if (wanted.length > 0) parts.push(isEnough ? wanted : new Uint8Array(wanted));
      const next = isEnough ? undefined : await this.source.next();
      if (!next || next.done) break;
      part = next.value;
    }
    this.held = parts.length === 1 ? parts[0] : concat(parts);
    this.start = end - this.held.length;
    return this.held.subarray(0, length);
  }

  async close(): Promise<void> {
    await this.source.return?.();
  }
}

const PIECE = 2 ** 20;

/** The bytes of `start..end`, a piece at a time. */
export async function* piecesOf(file: ByteFile, start: number, end: number): Chunks {
  for (let at = start; at < end; at += PIECE) {
    const piece = await file.read(at, Math.min(PIECE, end - at));
    if (piece.length === 0) return;
    yield piece;
  }
}
