import { viewOf } from './bytes.js';

const SIZE = 256 * 1024;
/** Text up to this length is copied sooner than the encoder is called. */
const SHORT = 40;
/** Bytes from this many on are written sooner than they are copied. */
const LONG = SIZE / 2;
const encoder = new TextEncoder();

/** A buffer in front of a destination that takes bytes synchronously, so a slow reader holds the writer back. */
export class Output {
  /** A writer in a hurry may fill `buffer` from `used` on, after `reserve`. */
  readonly buffer = new Uint8Array(SIZE);
  readonly view = viewOf(this.buffer);
  used = 0;
  private drained = 0;

  /** `drain` must be done with the bytes when it returns. */
  constructor(private readonly drain: (bytes: Uint8Array) => void) {}

  /** The bytes written so far. */
  get size(): number {
    return this.drained + this.used;
  }

  /** Makes room for `size` bytes in a row. */
  reserve(size: number): void {
    if (this.used + size > SIZE) this.flush();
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

  byte(byte: number): void {
    this.reserve(1);
    this.buffer[this.used++] = byte;
  }

  snippet(snippet: Snippet): void {
    this.reserve(snippet.size + STRIDE);
    this.used = put(this.view, this.used, snippet);
  }

  bytes(bytes: Uint8Array): void {
    if (bytes.length < LONG) {
      this.reserve(bytes.length);
      this.buffer.set(bytes, this.used);
      this.used += bytes.length;
    } else {
      this.flush();
      this.drained += bytes.length;
      this.drain(bytes);
    }
  }

  flush(): void {
    const { used } = this;
    this.used = 0;
    this.drained += used;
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

/** The bytes of a snippet that are copied in one step. */
const STRIDE = 32;
/** The most characters of a snippet. */
export const MAX_SNIPPET = 1024;
const scratch = new Uint8Array(3 * MAX_SNIPPET + STRIDE);
const scratchView = viewOf(scratch);

/** Text that is written often, and so is kept to be copied as doubles. UTF-8 never spells a NaN, which a copy could change. */
export class Snippet {
  readonly words: number[] = [];
  /** In bytes. */
  size = 0;

  constructor(text: string) {
    if (text.length > MAX_SNIPPET) throw new RangeError(`a name is longer than ${MAX_SNIPPET} characters`);
    if (text) this.take(scratchView, 0, encoder.encodeInto(text, scratch).written);
  }

  /** Becomes the text in `view` from `start` to `end`. It overwrites the bytes behind that. */
  take(view: DataView, start: number, end: number): void {
    for (let at = end; at < end + STRIDE; at += 8) view.setFloat64(at, 0);
    this.size = end - start;
    const count = (STRIDE / 8) * Math.ceil(this.size / STRIDE);
    for (let i = 0; i < count; i++) this.words[i] = view.getFloat64(start + 8 * i, true);
  }
}

/** Writes a snippet, and some bytes behind it. Returns where the snippet ends. */
export function put(view: DataView, start: number, { words, size }: Snippet): number {
  for (let i = 0, at = start; at < start + size; i += 4, at += STRIDE) {
    // All are read first, since the engine checks the array anew after each write.
    const d = words[i + 3];
    const c = words[i + 2];
    const b = words[i + 1];
    const a = words[i];
    view.setFloat64(at + 24, d, true);
    view.setFloat64(at + 16, c, true);
    view.setFloat64(at + 8, b, true);
    view.setFloat64(at, a, true);
  }
  return start + size;
}
/** Somewhere outside memory for what is needed again later. */
export interface Spool {
  readonly out: Output;
  /** The next bytes, fewer only at the end. They hold until the next call. */
  read(size: number): Uint8Array;
  /** Makes the next read begin at this byte. */
  seek(position: number): void;
  close(): void;
}
