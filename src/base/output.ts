import { viewOf } from './bytes.js';

const SIZE = 128 * 1024;
const encoder = new TextEncoder();

/** A buffer in front of a destination that takes bytes synchronously, so a slow reader holds the writer back. */
export class Output {
  /** A writer in a hurry may fill `buffer` from `used` on, after `reserve`. */
  readonly buffer = new Uint8Array(SIZE);
  readonly view = viewOf(this.buffer);
  used = 0;

  /** `drain` must be done with the bytes when it returns. */
  constructor(private readonly drain: (bytes: Uint8Array) => void) {}

  /** Makes room for `size` bytes in a row, or says that they will never fit. */
  reserve(size: number): boolean {
    if (this.used + size > SIZE) this.flush();
    return size <= SIZE;
  }

  text(text: string): void {
    for (let rest = text; ; this.flush()) {
      const { read, written } = encoder.encodeInto(rest, this.buffer.subarray(this.used));
      this.used += written;
      if (read === rest.length) return;
      rest = rest.slice(read);
    }
  }

  bytes(bytes: Uint8Array): void {
    if (this.reserve(bytes.length)) {
      this.buffer.set(bytes, this.used);
      this.used += bytes.length;
    } else this.drain(bytes);
  }

  flush(): void {
    const { used } = this;
    this.used = 0;
    if (used > 0) this.drain(this.buffer.subarray(0, used));
  }
}
