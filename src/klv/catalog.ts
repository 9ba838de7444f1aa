import { sameInViews, viewOf } from '../base/bytes.js';
import { lengthAt, uintAt, valueStartAt } from './ber.js';
import { Decoder } from './decoder.js';
import { itemsOf } from './items.js';
import { KEY_SIZE, sameKey } from './key.js';
import type { SetDefinition } from './set.js';

export type ChecksumState = 'ok' | 'bad' | 'missing' | null;

/** The sets that can begin a packet. Of two with one key, the earlier counts. */
export class Catalog {
  private readonly keys: Uint8Array[] = [];
  private readonly sets: SetDefinition[] = [];

  /** The first set that was found, which as a rule is the one that keeps coming. */
  private usual: { key: DataView; set: SetDefinition } | undefined = undefined;

  constructor(sets: readonly SetDefinition[]) {
    for (const set of sets) {
      if (set.key?.length !== KEY_SIZE) continue;
      this.keys.push(set.key);
      this.sets.push(set);
    }
  }

  /** The set whose key stands at `at`, judged from key byte `from` on. */
  find(bytes: Uint8Array, at: number, from = 4): SetDefinition | undefined {
    const { keys, usual } = this;
    if (
      from === 4 &&
      usual &&
      at + KEY_SIZE <= bytes.length &&
      sameInViews(usual.key, 4, viewOf(bytes), at + 4, KEY_SIZE - 4)
    )
      return usual.set;
    for (let i = 0; i < keys.length; i++) {
      if (!sameKey(bytes, at, keys[i], 0, from)) continue;
      if (from === 4) this.usual ??= { key: new DataView(keys[i].slice().buffer), set: this.sets[i] };
      return this.sets[i];
    }
    return undefined;
  }
}

/** Checks the whole packet `bytes[start..end)`, whose check item comes last. */
export function verify(set: SetDefinition | undefined, bytes: Uint8Array, start: number, end: number): ChecksumState {
  const table = set?.revision ? revisionOf(set, bytes.subarray(valueStartAt(bytes, start + KEY_SIZE), end)) : set;
  if (!table?.checksum) return null;
  const { checksum, tags, lengths } = table;
  const at = end - checksum.size;
  const sizeAt = at - (typeof lengths === 'number' ? lengths : 1);
  const tagAt = sizeAt - (typeof tags === 'number' ? tags : 1);
  if (tagAt <= start + KEY_SIZE || uintAt(bytes, tagAt, sizeAt) !== checksum.tag) return 'missing';
  if (uintAt(bytes, sizeAt, at) !== checksum.size) return 'missing';
  return checksum.compute(bytes, start, at) === uintAt(bytes, at, end) ? 'ok' : 'bad';
}

function revisionOf(set: SetDefinition, value: Uint8Array): SetDefinition {
  return set.revision?.ofBytes(value, { memory: new Map() }) ?? set;
}

/** Where a chain of key-length-value triplets from `at` stops: at `end` exactly, if they fill the space. */
export function chainEnd(bytes: Uint8Array, at: number, end: number): number {
  let next = at;
  while (next < end && bytes[next] === 0x06) {
    if (next + KEY_SIZE >= end) return Infinity;
    const valueStart = valueStartAt(bytes, next + KEY_SIZE);
    if (valueStart > end) return Infinity;
    next = valueStart + lengthAt(bytes, next + KEY_SIZE);
  }
  return next;
}

/** Whether the set's items, or its one pack, fill the value exactly. */
export function isFilled(set: SetDefinition, bytes: Uint8Array, start: number, end: number): boolean {
  if (!set.sole) return end > start && itemsOf(set, bytes, start, end).fills();
  const decoder = new Decoder({});
  return decoder.item(set.sole, set.items[set.sole].codec, bytes.subarray(start, end)) !== null && !decoder.problems;
}
