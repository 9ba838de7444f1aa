import { instantOf } from '../base/time.js';
import { valuesAt } from '../base/values.js';
import { uintAt } from './ber.js';
import type { Codec } from './codec.js';
import { Decoder } from './decoder.js';
import { itemsOf } from './items.js';
import { idOf, type SetDefinition } from './set.js';

/**
 * The time stamp in a packet's value, in microseconds, from the item that its table names. A packet is timed by it
 * before it is read, so this only looks for that item, which as a rule is the first.
 */
export function timeStampIn(set: SetDefinition, bytes: Uint8Array, start: number, end: number): number | null {
  if (!set.timeStamp) return null;
  const item = set.items[set.timeStamp[0]];
  if (set.sole) return decoded(item.codec, bytes.subarray(start, end), set.timeStamp[1]);
  const id = idOf(item.tag);
  for (const walker = itemsOf(set, bytes, start, end); walker.next(); ) {
    if (idOf(walker.tag) !== id) continue;
    if (walker.at - walker.start === 8 && !set.timeStamp[1]) return uintAt(bytes, walker.start, walker.at);
    return decoded(item.codec, bytes.subarray(walker.start, walker.at), set.timeStamp[1]);
  }
  return null;
}

/** The field by which a record is told from its neighbours: its time stamp, or else the time that it is about. */
export function timeFieldOf({ timeStamp, about }: SetDefinition, fields: Record<string, unknown>): unknown {
  const path = timeStamp ?? about;
  return path && valuesAt(fields, path as readonly string[])[0];
}

function decoded(codec: Codec<unknown>, bytes: Uint8Array, member: string | undefined): number | null {
  const value = new Decoder({ numeric: true }).item('', codec, bytes);
  return instantOf(member ? valuesAt(value, [member])[0] : value);
}
