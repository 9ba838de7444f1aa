import type { Spool } from './output.js';

/** Putting items in order takes 20 bytes of memory for each. */
const MAX_UNSORTED = 4_000_000;
const HEAD_SIZE = 16;

export interface Keyed {
  key: number;
  /** They hold until the next item is asked for. */
  bytes: Uint8Array;
}

/** Keeps items outside memory, and gives them back in the order of their keys, as often as wanted. */
export class SortedSpool implements Iterable<Keyed> {
  count = 0;
  private highest = -Infinity;
  private isSorted = true;

  /** Items that are never out of order by more than `slack` stay as they came. */
  constructor(
    private readonly spool: Spool,
    private readonly slack = 0,
  ) {}

  add(key: number, bytes: Uint8Array): void {
    this.isSorted &&= key >= this.highest - this.slack;
    this.highest = Math.max(this.highest, key);
    if (++this.count > MAX_UNSORTED && !this.isSorted)
      throw new RangeError(`over ${MAX_UNSORTED} records are too many to put in order. Sort them by time`);
    this.spool.out.bytes(new Uint8Array(Float64Array.of(key, bytes.length).buffer));
    this.spool.out.bytes(bytes);
  }

  *[Symbol.iterator](): Generator<Keyed, undefined> {
    const { spool, count } = this;
    spool.seek(0);
    if (this.isSorted) {
      for (let left = count; left > 0; left--) yield this.next();
      return;
    }
    const [keys, starts] = [new Float64Array(count), new Float64Array(count + 1)];
    for (let at = 0; at < count; at++) {
      const { key, bytes } = this.next();
      keys[at] = key;
      starts[at + 1] = starts[at] + HEAD_SIZE + bytes.length;
    }
    for (const at of Uint32Array.from(keys.keys()).sort((a, b) => keys[a] - keys[b] || a - b)) {
      spool.seek(starts[at]);
      yield this.next();
    }
  }

  close(): void {
    this.spool.close();
  }

  private next(): Keyed {
    const [key, size] = new Float64Array(this.spool.read(HEAD_SIZE).slice().buffer);
    return { key, bytes: this.spool.read(size) };
  }
}
