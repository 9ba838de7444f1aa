import { toHex } from '../base/bytes.js';
import { lengthAt, uintAt, valueStartAt } from './ber.js';
import type { SetDefinition } from './set.js';

/** Steps through the tag-length-value items of `bytes[at..end)`. */
export class ItemWalker {
  /** The current item: its tag (a key in hex in a universal set), and its value `bytes[start..at)`. */
  tag: number | string = 0;
  start = 0;
  /** Whether a tag and a length below 128 are one byte each. */
  readonly isShort: boolean;

  constructor(
    public tags: NonNullable<SetDefinition['tags']>,
    private readonly lengths: NonNullable<SetDefinition['lengths']>,
    private readonly bytes: Uint8Array,
    public at: number,
    private readonly end: number,
  ) {
    this.isShort = (tags === 'oid' || tags === 1) && (lengths === 'ber' || lengths === 1);
  }

  /** False at the end, and at an item that does not fit, where `at` then stays. */
  next(): boolean {
    const { bytes, end, at } = this;
    if (at >= end) return false;
    // Nearly every item has a tag and a length of one byte each.
    if (this.isShort && (bytes[at] | bytes[at + 1]) < 0x80 && at + 2 + bytes[at + 1] <= end) {
      this.tag = bytes[at];
      this.start = at + 2;
      this.at = at + 2 + bytes[at + 1];
      return true;
    }
    return this.nextLong();
  }

  private nextLong(): boolean {
    const { bytes, end, tags, lengths } = this;
    let at = this.at;
    if (tags === 'oid') {
      let tag = 0;
      if (bytes[at] === 0x80) return false;
      for (const limit = Math.min(end, at + 4); at < limit && bytes[at] >= 0x80; at++)
        tag = (tag + (bytes[at] & 0x7f)) * 128;
      if (bytes[at] >= 0x80) return false;
      this.tag = tag + bytes[at++];
    } else {
      if (at + tags > end) return false;
      this.tag = tags === 16 ? toHex(bytes, at, at + tags) : uintAt(bytes, at, at + tags);
      at += tags;
    }
    if (at >= end || (lengths === 'ber' && bytes[at] === 0x80)) return false;
    const start = lengths === 'ber' ? valueStartAt(bytes, at) : at + lengths;
    if (start > end) return false;
    const next = start + (lengths === 'ber' ? lengthAt(bytes, at) : uintAt(bytes, at, start));
    if (next > end) return false;
    this.start = start;
    this.at = next;
    return true;
  }

  /** Walks on, and says whether the items fill the value exactly, the last with `lastTag` if one is given. */
  fills(lastTag?: number): boolean {
    while (this.next());
    return this.at === this.end && (lastTag === undefined || this.tag === lastTag);
  }
}

/** A walker for the value of this set. */
export function itemsOf(
  { tags = 'oid', lengths = 'ber' }: SetDefinition,
  bytes: Uint8Array,
  start: number,
  end: number,
) {
  return new ItemWalker(tags, lengths, bytes, start, end);
}
