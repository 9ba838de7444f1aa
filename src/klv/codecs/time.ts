import { uintAt } from '../ber.js';
import type { Codec } from '../codec.js';
import { bigIntOf, encodeInteger, exactly, type Size, sizeOf } from './numbers.js';

/** The calendar repeats after 400 years, which brings any count within the reach of Date. */
const ERA_SECONDS = 146_097 * 86_400;
let lastSeconds = -1;
let lastText = '';

/** `2025-06-15T15:06:40.`, for a count of seconds since 1970. */
export function isoSeconds(seconds: number): string {
  if (seconds !== lastSeconds) {
    const text = new Date((seconds % ERA_SECONDS) * 1000).toISOString();
    const year = Number(text.slice(0, 4)) + 400 * Math.floor(seconds / ERA_SECONDS);
    lastText = (year > 9999 ? `+${String(year).padStart(6, '0')}` : year) + text.slice(4, 20);
    lastSeconds = seconds;
  }
  return lastText;
}

/** ISO 8601 with six decimals. */
export function isoTime(microseconds: number | bigint): string {
  const isBig = typeof microseconds === 'bigint';
  const fraction = isBig ? Number(microseconds % 1_000_000n) : microseconds % 1e6;
  const seconds = isBig ? Number(microseconds / 1_000_000n) : (microseconds - fraction) / 1e6;
  return `${isoSeconds(seconds)}${String(fraction).padStart(6, '0')}Z`;
}

/** Microseconds since 1970. A time without a zone is UTC. */
export function parseIsoTime(text: string): bigint {
  const parts = /^\+?(\d{4,6})-(\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:[.,](\d+))?(Z|[+-]\d\d:\d\d)?$/.exec(text);
  const [, year = 0, date, clock, fraction = '', zone = 'Z'] = parts ?? [];
  const eras = Math.floor((Number(year) - 2000) / 400);
  const day = `${Number(year) - 400 * eras}-${date}`;
  const milliseconds = Date.parse(`${day}T${clock}${zone}`);
  if (Number.isNaN(milliseconds) || !new Date(day).toISOString().startsWith(day)) {
    throw new RangeError(`expected a time such as 2025-06-15T15:06:40.100000Z, not ${JSON.stringify(text)}`);
  }
  return BigInt(milliseconds / 1000 + eras * ERA_SECONDS) * 1_000_000n + BigInt(fraction.padEnd(6, '0').slice(0, 6));
}

/** Microseconds since 1970, as ISO 8601 with no leap-second correction. */
export function time(size: Size = 8): Codec<string> {
  return {
    ...sizeOf(size),
    time: true,
    schema: { type: 'string' },
    decode(bytes, context) {
      const count = uintAt(bytes, 0, bytes.length);
      if (context.numeric) return (Number.isSafeInteger(count) ? count : exactly(bigIntOf(bytes))) as string;
      return isoTime(Number.isSafeInteger(count) ? count : bigIntOf(bytes));
    },
    encode(value) {
      const isText = typeof value === 'string' && !/^\d{16,}$/.test(value);
      return encodeInteger(isText ? exactly(parseIsoTime(value)) : value, size, false);
    },
  };
}
