import type { Problem } from '../base/problems.js';
import { type DecodeOptions, Decoder } from './decoder.js';
import { Row } from './row.js';
import { hasKeyOf, valueAt } from './seek.js';
import type { FieldsOf, SetDefinition } from './set.js';

export interface Decoded<Fields> {
  fields: Fields;
  special?: Record<string, string>;
  problems?: Problem[];
}

/** Decodes a packet's value, `bytes[start..end)`. Its checksum is no field. */
export function decodeSet<S extends SetDefinition>(
  set: S,
  bytes: Uint8Array,
  start = 0,
  end = bytes.length,
  options: DecodeOptions = {},
): Decoded<FieldsOf<S>> {
  const decoder = new Decoder(options);
  const row = new Row(set.revision?.ofBytes(bytes.subarray(start, end), decoder) ?? set, decoder);
  row.read(bytes, start, end);
  const { sent, count, special, problems } = row;
  const fields = Object.fromEntries(sent.slice(0, count).map(({ name, value }) => [name, value])) as FieldsOf<S>;
  return { fields, ...(special && { special }), ...(problems && { problems }) };
}

/** Decodes one whole packet that begins with the set's key. It does not check the checksum. */
export function decodePacket<S extends SetDefinition>(set: S, packet: Uint8Array, options?: DecodeOptions) {
  if (!set.key || !hasKeyOf(set, packet, 0))
    throw new RangeError(`the packet does not begin with the key of ${set.standard}`);
  const value = valueAt(set, packet, 0);
  if (!value) throw new RangeError('the packet is shorter than its length says');
  return decodeSet(set, packet, value.start, value.end, options);
}
