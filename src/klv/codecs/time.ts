import { uintAt } from '../ber.js';
import type { Codec } from '../codec.js';
import { bigIntOf, encodeInteger, exactly, type Size, sizeOf } from './numbers.js';

/** The calendar repeats after 400 years. */
const ERA_DAYS = 146_097;
let lastDay = -1;
let lastDate = '';

const two = (value: number) => (value < 10 ? `0${value}` : value);

/** The date of a day counted from 1970. It is worked out here because the first use of Date loads time zones. */
function isoDate(day: number): string {
  // Years are counted from March of year 0, which puts each leap day at an end.
  const inEra = (day + 719_468) % ERA_DAYS;
  const yearInEra = Math.floor(
    (inEra - Math.floor(inEra / 1460) + Math.floor(inEra / 36_524) - Math.floor(inEra / 146_096)) / 365,
  );
  const inYear = inEra - (365 * yearInEra + Math.floor(yearInEra / 4) - Math.floor(yearInEra / 100));
  const fromMarch = Math.floor((5 * inYear + 2) / 153);
  const year = 400 * Math.floor((day + 719_468) / ERA_DAYS) + yearInEra + (fromMarch >= 10 ? 1 : 0);
  const dayOfMonth = inYear - Math.floor((153 * fromMarch + 2) / 5) + 1;
  return `${year > 9999 ? `+${String(year).padStart(6, '0')}` : year}-${two(((fromMarch + 2) % 12) + 1)}-${two(dayOfMonth)}`;
}

/** `2025-06-15T15:06:40.`, for a count of seconds since 1970. */
export function isoSeconds(seconds: number): string {
  const day = Math.floor(seconds / 86_400);
  if (day !== lastDay) [lastDay, lastDate] = [day, isoDate(day)];
  const clock = seconds - day * 86_400;
  return `${lastDate}T${two(Math.floor(clock / 3600))}:${two(Math.floor(clock / 60) % 60)}:${two(clock % 60)}.`;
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
  return (
    BigInt(milliseconds / 1000 + eras * ERA_DAYS * 86_400) * 1_000_000n + BigInt(fraction.padEnd(6, '0').slice(0, 6))
  );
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
