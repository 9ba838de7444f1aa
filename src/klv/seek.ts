import { sameBytes } from '../base/bytes.js';
import { ItemWalker } from './items.js';
import { KEY_SIZE, sameKey } from './key.js';
import type { SetDefinition } from './set.js';

const NO_KEY = new Uint8Array(0);

export function hasKeyOf({ key = NO_KEY }: SetDefinition, bytes: Uint8Array, at: number): boolean {
  return key.length === KEY_SIZE ? sameKey(key, 0, bytes, at, 0) : sameBytes(key, 0, bytes, at, key.length);
}

/** The value of the packet whose key is at `at`, if all of it is there. */
export function valueAt({ key = NO_KEY, lengths = 'ber' }: SetDefinition, bytes: Uint8Array, at: number) {
  // The key's last byte stands in for a tag.
  const walker = new ItemWalker(1, key.length === KEY_SIZE ? 'ber' : lengths, bytes, at + key.length - 1, bytes.length);
  return walker.next() ? { start: walker.start, end: walker.at } : undefined;
}

/** Finds the next whole packet of this set among other bytes, with its key as the sentinel. */
export function seekPacket(
  set: SetDefinition,
  bytes: Uint8Array,
  from = 0,
): { start: number; end: number } | undefined {
  if (!set.key?.length) throw new RangeError(`this ${set.standard} set has no key of its own`);
  for (let start = bytes.indexOf(set.key[0], from); start >= 0; start = bytes.indexOf(set.key[0], start + 1)) {
    const value = hasKeyOf(set, bytes, start) && valueAt(set, bytes, start);
    if (value) return { start, end: value.end };
  }
  return undefined;
}
