// Instants and durations as text. Instants are microseconds since 1970 with no leap seconds; durations are seconds.

/** Times are kept to the microsecond, so two that are nearer than this are the same. */
export const SAME_TIME = 5e-7;

export const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

/** The calendar repeats after 400 years. */
const ERA_DAYS = 146_097;
let lastDay = Number.NaN;
let lastDate = '';
let lastSecond = Number.NaN;
let lastClock = '';

const two = (part: string | number) => String(part).padStart(2, '0');

/** The date of a day counted from 1970. It is worked out here because the first use of Date loads time zones. */
function dateOf(day: number): string {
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

/** `2025-06-15`, for a day counted from 1970. */
export function isoDate(day: number): string {
  if (day !== lastDay) {
    lastDay = day;
    lastDate = dateOf(day);
  }
  return lastDate;
}

/** ISO 8601 with six decimals. */
export function isoTime(microseconds: number | bigint): string {
  const isBig = typeof microseconds === 'bigint';
  const seconds = isBig ? Number(microseconds / 1_000_000n) : wholeSeconds(microseconds);
  const fraction = isBig ? Number(microseconds % 1_000_000n) : microseconds - seconds * 1e6;
  if (seconds !== lastSecond) {
    const day = Math.floor(seconds / 86_400);
    const clock = seconds - day * 86_400;
    lastSecond = seconds;
    lastClock = `${isoDate(day)}T${two(Math.floor(clock / 3600))}:${two(Math.floor(clock / 60) % 60)}:${two(clock % 60)}.`;
  }
  return `${lastClock}${String(fraction).padStart(6, '0')}Z`;
}

/** The seconds in a count of microseconds. Near 2^53 the division alone would round up. */
export function wholeSeconds(microseconds: number): number {
  const seconds = Math.floor(microseconds / 1e6);
  return seconds * 1e6 > microseconds ? seconds - 1 : seconds;
}

/** A time field as a record has it: in ISO 8601, or with `numeric` as its count. */
export function timeField(microseconds: number | bigint, numeric = false): string | number {
  if (!numeric) return isoTime(microseconds);
  return Number.isSafeInteger(Number(microseconds)) ? Number(microseconds) : String(microseconds);
}

const ISO = /^\+?(\d{4,6})-(\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:[.,](\d+))?(Z|[+-]\d\d:\d\d)?$/;

const MONTH = String.raw`([a-z]{3})[a-z]*\.?`;
const monthOf = (name: string) => 1 + MONTHS.findIndex((known) => known.toLowerCase() === name.toLowerCase());
const iso = (year: string, month: string | number, day: string) => `${year}-${two(month)}-${two(day)}`;

/** Brings the other spellings that have only one meaning to ISO 8601. */
function respelt(text: string): string {
  return text
    .replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +/i, '')
    .replace(new RegExp(`^${MONTH} +(\\d\\d?),? (\\d{4})\\.?`, 'i'), (_, name, day, year) =>
      iso(year, monthOf(name), day),
    )
    .replace(new RegExp(`^(\\d\\d?)[ -]${MONTH}[ -](\\d{4})`, 'i'), (_, day, name, year) =>
      iso(year, monthOf(name), day),
    )
    .replace(/^(\d\d?)\.(\d\d?)\.(\d{4})/, (_, day, month, year) => iso(year, month, day))
    .replace(/^(\d\d?)[/-](\d\d?)[/-](\d{4})/, (all, first, second, year) =>
      Number(first) > 12 || Number(first) === Number(second)
        ? iso(year, second, first)
        : Number(second) > 12
          ? iso(year, first, second)
          : all,
    )
    .replace(/^(\d{4})([/.:-])(\d\d?)\2(\d\d?)(?!\d)/, (_, year, _mark, month, day) => iso(year, month, day))
    .replace(/^(\d{4})(\d\d)(\d\d)[T_ ]?(\d\d)(\d\d)(\d\d)(?!\d)/, '$1-$2-$3T$4:$5:$6')
    .replace(
      /(?<=-\d\d)(?:,? +|[T_])(\d\d?):(\d\d)(:\d\d)?/i,
      (_, hour, minute, second = ':00') => `T${two(hour)}:${minute}${second}`,
    )
    .replace(/(?<=:\d\d),(\d{3}),(\d{3})/, '.$1$2')
    .replace(
      /T(0\d|1[0-2])(:[\d:.,]+) ?([AP])M/i,
      (_, hour, rest, half) => `T${two((hour % 12) + (/p/i.test(half) ? 12 : 0))}${rest}`,
    )
    .replace(
      /(?<=:\d\d(?:[.,]\d+)?) ?(?:UTC|GMT)? ?([+-])(\d\d?):?(\d\d)?$/i,
      (_, sign, hours, minutes = '00') => `${sign}${two(hours)}:${minutes}`,
    )
    .replace(/ ?(UTC|GMT|Z)$/i, 'Z')
    .toUpperCase();
}

/** Whether a date and a time of day say which zone they are in. */
export const namesZone = (text: string) => (ISO.exec(text) ?? ISO.exec(respelt(text)))?.[5] !== undefined;

/** The instant that a date and a time of day name. Without a zone it is UTC. */
export function parseInstant(text: string): bigint {
  const [, year = 0, date, clock, fraction = '', zone = 'Z'] = ISO.exec(text) ?? ISO.exec(respelt(text)) ?? [];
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

/** The count in a record's time field, in any of its forms. Null for anything else. */
export function instantOf(field: unknown): number | null {
  if (typeof field !== 'string') return typeof field === 'number' ? field : null;
  try {
    return Number(/^\d+$/.test(field) ? field : parseInstant(field));
  } catch {
    return null;
  }
}

/** Reads seconds, `mm:ss` or `hh:mm:ss`. NaN for any other text. */
export function parseDuration(text: string): number {
  if (!/^(-|(\d+:){1,2})?\d*\.?\d+$/.test(text)) return Number.NaN;
  return text.split(':').reduce((seconds, part) => seconds * 60 + Number(part), 0);
}

/** A point of a flight: on the records' `time` axis, or by the precision time stamp. */
export type Moment = { time: number } | { timeStamp: number };

/** Reads a duration or an instant. Undefined for any other text. */
export function parseMoment(text: string): Moment | undefined {
  const time = /:([6-9]\d|\d{3})/.test(text) ? Number.NaN : parseDuration(text);
  if (!Number.isNaN(time)) return { time };
  const timeStamp = instantOf(text);
  return timeStamp === null ? undefined : { timeStamp };
}

/** Telemetry is missing where records are further apart than this many seconds. */
export const GAP = 5;
