import { concat, fromHex } from '../../src/base/bytes.js';
import { sum16 } from '../../src/base/checksums.js';
import { bigEndian, encodeBerLength, encodeOid } from '../../src/klv/ber.js';

export const item = (tag: number, value: string | Uint8Array) => {
  const bytes = typeof value === 'string' ? fromHex(value) : value;
  return concat([encodeOid(tag), encodeBerLength(bytes.length), bytes]);
};

/** An ST 0601 packet around these bytes, made without the encoder. */
export function packetOf(...items: ArrayLike<number>[]) {
  const body = concat([...items, [1, 2]]);
  const head = concat([fromHex('060E2B34020B01010E01030101000000'), encodeBerLength(body.length + 2), body]);
  return concat([head, bigEndian(sum16(head), 2)]);
}
