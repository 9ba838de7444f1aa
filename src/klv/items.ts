import { toHex } from '../base/bytes.js';
import { uintAt } from './ber.js';
import { lengthAt, valueStartAt } from './key.js';
import type { SetDefinition } from './set.js';

/** Steps through the tag-length-value items of `bytes[at..end)`. */
export class ItemWalker {
  /** The current item: its tag (a key in hex in a universal set), and its value `bytes[start..at)`. */
  tag: number | string = 0;
  start = 0;

  constructor(
    private readonly tags: NonNullable<SetDefinition['tags']>,
    private readonly lengths: NonNullable<SetDefinition['lengths']>,
    private readonly bytes: Uint8Array,
    public at: number,
    private readonly end: number,
  ) {}

  /** False at the end, and at an item that does not fit, where `at` then stays. */
  next(): boolean {
    const { bytes, end, tags, lengths } = this;
    let at = this.at;
    if (at >= end) return false;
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
