import { toHex } from '../base/bytes.js';
import { ItemWalker } from './items.js';
import { unknownName } from './set.js';

/** A set with more items than this is left whole. */
const MAX_UNKNOWN_ITEMS = 4096;

const GROUP = 2;
const UNIVERSAL_SET = 1;
const LOCAL_SET = 3;
/** By bits 4-3 and bits 6-5 of a local set's sixth key byte. */
const TAG_CODINGS = [1, 'oid', 2, 4] as const;
const LENGTH_CODINGS = ['ber', 1, 2, 4] as const;

/**
 * The items of a local or universal set that no table describes, split as its key says: `tag7`, or `key` and a member's
 * key, to hex. A tag sent again is `tag7_2`. Undefined for any other kind of key, and where the items do not fill the value.
 */
export function splitUnknown(
  bytes: Uint8Array,
  keyStart: number,
  valueStart: number,
  end: number,
): Record<string, string> | undefined {
  const form = bytes[keyStart + 5];
  const isUniversal = form === UNIVERSAL_SET;
  if (bytes[keyStart + 4] !== GROUP || !(isUniversal || (form & 0x87) === LOCAL_SET)) return undefined;
  const walker = new ItemWalker(
    isUniversal ? 16 : TAG_CODINGS[(form >> 3) & 3],
    LENGTH_CODINGS[form >> 5],
    bytes,
    valueStart,
    end,
  );
  const items: Record<string, string> = {};
  const counts = new Map<number | string, number>();
  for (let total = 0; total < MAX_UNKNOWN_ITEMS && walker.next(); total++) {
    const count = 1 + (counts.get(walker.tag) ?? 0);
    counts.set(walker.tag, count);
    items[`${unknownName(walker.tag)}${count > 1 ? `_${count}` : ''}`] = toHex(bytes, walker.start, walker.at);
  }
  return walker.at === end ? items : undefined;
}
