import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { causeOf } from '../causes.js';

/** Terrain cannot be read. The message names its file. */
export class TerrainError extends Error {}

/** The most bytes that are read or decoded in one piece. */
export const MAX_PIECE = 64 * 2 ** 20;

/** A file of terrain. It is open only while it is read, since a folder may hold thousands. */
export class TerrainFile {
  readonly size: number;

  constructor(readonly path: string) {
    this.size = this.naming(() => statSync(path).size);
  }

  refusal(cause: string): TerrainError {
    return new TerrainError(`${this.path}: ${cause}`);
  }

  /** Fewer bytes at the end of the file. They have a buffer of their own. */
  readUpTo(offset: number, length: number): Uint8Array<ArrayBuffer> {
    if (length > MAX_PIECE) throw this.refusal('the file is damaged: a part of it claims an impossible size.');
    return this.naming(() => {
      const bytes = new Uint8Array(Math.max(0, Math.min(length, this.size - offset)));
      const fd = openSync(this.path, 'r');
      try {
        readSync(fd, bytes, 0, bytes.length, offset);
      } finally {
        closeSync(fd);
      }
      return bytes;
    });
  }

  read(offset: number, length: number): Uint8Array<ArrayBuffer> {
    if (offset + length > this.size) throw this.refusal('the file is cut short. Copy it again.');
    return this.readUpTo(offset, length);
  }

  private naming<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw this.refusal(`${causeOf(error)}.`);
    }
  }
}
