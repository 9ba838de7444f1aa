import { isoTime, parseInstant } from '../../base/time.js';
import { uintAt } from '../ber.js';
import type { Codec, DecodeContext } from '../codec.js';
import { bigIntOf, encodeInteger, exactly, type Size, sizeOf } from './numbers.js';

/** The row knows this function, and does without it where the count is an ordinary one. */
export function decodeTime(bytes: Uint8Array, context: DecodeContext): string {
  const count = uintAt(bytes, 0, bytes.length);
  if (context.numeric) return (Number.isSafeInteger(count) ? count : exactly(bigIntOf(bytes))) as string;
  return isoTime(Number.isSafeInteger(count) ? count : bigIntOf(bytes));
}

/** Microseconds since 1970, as ISO 8601 with no leap-second correction. */
export function time(size: Size = 8): Codec<string> {
  return {
    ...sizeOf(size),
    time: true,
    schema: { type: 'string' },
    decode: decodeTime,
    encode(value) {
      const isText = typeof value === 'string' && !/^\d{16,}$/.test(value);
      return encodeInteger(isText ? exactly(parseInstant(value)) : value, size, false);
    },
  };
}
