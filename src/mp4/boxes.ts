import type { ByteFile } from '../base/byte-file.js';
import { viewOf } from '../base/bytes.js';

/** The most that is read of one box. A `moov` takes about 5 MB for an hour of video. */
export const MAX_BOX = 128 * 2 ** 20;

/** A box at the top of a file, and where its body lies. */
export interface TopBox {
  type: string;
  start: number;
  bodyStart: number;
  end: number;
}

export const fourLetters = (bytes: Uint8Array, at: number) => String.fromCharCode(...bytes.subarray(at, at + 4));

/** Undefined where the bytes are no box. One of size 0 reaches to `last`. */
function boxAt(head: Uint8Array, start: number, last: number): TopBox | undefined {
  if (head.length < 8) return undefined;
  const view = viewOf(head);
  const isLarge = view.getUint32(0) === 1;
  if (isLarge && head.length < 16) return undefined;
  const size = isLarge ? Number(view.getBigUint64(8)) : view.getUint32(0) || last - start;
  const [type, bodyStart] = [fourLetters(head, 4), start + (isLarge ? 16 : 8)];
  return start + size >= bodyStart && /^[ -~\xa9]{4}$/.test(type)
    ? { type, start, bodyStart, end: start + size }
    : undefined;
}

/** `onJunk` hears where the boxes stop before the file does. */
export async function* topBoxes(file: ByteFile, onJunk: (offset: number) => void): AsyncGenerator<TopBox> {
  for (let at = 0; at < Infinity; ) {
    const head = await file.read(at, 16);
    const box = boxAt(head, at, Infinity);
    if (!box) return head.length > 0 ? onJunk(at) : undefined;
    yield box;
    at = box.end;
  }
}

/** The type and the body of each box in `bytes`. */
export function* boxesIn(bytes: Uint8Array): Generator<[type: string, body: Uint8Array]> {
  for (
    let box = boxAt(bytes.subarray(0, 16), 0, bytes.length);
    box;
    box = boxAt(bytes.subarray(box.end, box.end + 16), box.end, bytes.length)
  ) {
    yield [box.type, bytes.subarray(box.bodyStart, box.end)];
  }
}

export function* bodiesOf(bytes: Uint8Array | undefined, wanted: string): Generator<Uint8Array> {
  for (const [type, body] of bytes ? boxesIn(bytes) : []) if (type === wanted) yield body;
}

/** The body of the first box at this path. */
export function bodyAt(bytes: Uint8Array | undefined, ...path: string[]): Uint8Array | undefined {
  return path.reduce((outer, type) => bodiesOf(outer, type).next().value, bytes);
}

/** Reads the fields of a full box in turn. Past its end it throws a `RangeError`. */
export class BoxFields {
  readonly version: number;
  readonly flags: number;
  private readonly view: DataView;
  private at = 0;

  constructor(private readonly body: Uint8Array) {
    this.view = viewOf(body);
    const word = this.uint();
    this.version = word >>> 24;
    this.flags = word & 0xffffff;
  }

  uint(): number {
    return this.int() >>> 0;
  }

  int(): number {
    this.at += 4;
    return this.view.getInt32(this.at - 4);
  }

  long(): number {
    return this.int() * 2 ** 32 + this.uint();
  }

  /** A time, whose size goes by the version. */
  time(signed = false): number {
    return this.version === 1 ? this.long() : signed ? this.int() : this.uint();
  }

  /** The field that this flag announces. */
  optional(flag: number): number | undefined {
    return this.flags & flag ? this.uint() : undefined;
  }

  text(): string {
    const end = this.body.indexOf(0, this.at);
    if (end < 0) throw new RangeError('a text does not end');
    const text = new TextDecoder().decode(this.body.subarray(this.at, end));
    this.at = end + 1;
    return text;
  }

  rest(): Uint8Array {
    return this.body.subarray(this.at);
  }
}
