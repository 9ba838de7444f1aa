import { viewOf } from './bytes.js';

const SIZE = 128 * 1024;
/** Text up to this length is copied sooner than the encoder is called. */
const SHORT = 40;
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
    if (text.length <= SHORT && this.ascii(text)) return;
    for (let rest = text; ; this.flush()) {
      const { read, written } = encoder.encodeInto(rest, this.buffer.subarray(this.used));
      this.used += written;
      if (read === rest.length) return;
      rest = rest.slice(read);
    }
  }

  snippet(snippet: Snippet): void {
    this.reserve(snippet.size + 8);
    this.used = put(this.view, this.used, snippet);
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

  private ascii(text: string): boolean {
    this.reserve(SHORT);
    const { buffer, used } = this;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code > 0x7f) return false;
      buffer[used + i] = code;
    }
    this.used += text.length;
    return true;
  }
}

/** The most characters of a snippet: as many as a path can have, with its key. */
export const MAX_SNIPPET = 4200;
const scratch = new Uint8Array(3 * MAX_SNIPPET + 8);
const scratchView = viewOf(scratch);

/** Text that is written often, and so is kept to be copied eight bytes at a time. UTF-8 never spells a NaN. */
export class Snippet {
  readonly words: number[] = [];
  /** In bytes. */
  readonly size: number;

  constructor(text: string) {
    if (text.length > MAX_SNIPPET) throw new RangeError(`a name is longer than ${MAX_SNIPPET} characters`);
    this.size = encoder.encodeInto(text, scratch).written;
    scratch.fill(0x20, this.size, this.size + 8);
    for (let at = 0; at < this.size; at += 8) this.words.push(scratchView.getFloat64(at, true));
  }
}

/** Writes a snippet, and up to seven spaces behind it. Returns where the snippet ends. */
export function put(view: DataView, at: number, { words, size }: Snippet): number {
  for (let i = 0; i < words.length; i++) view.setFloat64(at + 8 * i, words[i], true);
  return at + size;
}

/** Somewhere outside memory for what is needed again later. */
export interface Spool {
  readonly out: Output;
  /** How many bytes have been written. */
  readonly size: number;
  /** The next bytes, fewer only at the end. They hold until the next call. */
  read(size: number): Uint8Array;
  close(): void;
}
