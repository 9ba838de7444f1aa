import { LayoutError } from '../../base/bits.js';
import { parseInstant } from '../../base/time.js';
import { field, property, type Value } from './layout.js';
import { mapped, toBcd, toNumber } from './numbers.js';

const DAY = 86400;
const MJD_OF_1970 = 40587;
const GPS_EPOCH = Date.UTC(1980, 0, 6) / 1000;
const UNDEFINED_TIME = 2 ** 40 - 1;
const UNDEFINED_DURATION = 2 ** 24 - 1;

const isUndefined = (value: Value) => value === null || value === '';
const showTime = (seconds: number) => new Date(seconds * 1000).toISOString().slice(0, 19).replace('T', ' ');
/** Digits that are not decimal are shown in hex, so that one bad time does not cost its table. */
const showClock = (code: number) =>
  code
    .toString(16)
    .padStart(6, '0')
    .replace(/(..)(..)(..)/, '$1:$2:$3');

function clockCode(value: Value): number {
  if (!/^[\da-f]{2}(:[\da-f]{2}){2}$/.test(String(value)))
    throw new LayoutError(`expected hh:mm:ss, not ${JSON.stringify(value)}`);
  return Number.parseInt(String(value).replaceAll(':', ''), 16);
}

/** Seconds since 1970. */
function secondsOf(text: string, value: Value): number {
  try {
    return Number(parseInstant(text)) / 1e6;
  } catch {
    throw new LayoutError(`expected YYYY-MM-DD hh:mm:ss, not ${JSON.stringify(value)}`);
  }
}

/** The day since 1970, and the time of day as given, whose digits need not be decimal. */
function splitTime(value: Value): [number, string] {
  const [, date, clock] = /^(.*)[ T](..:..:..)Z?$/.exec(String(value)) ?? [];
  return [secondsOf(`${date} 00:00:00`, value) / DAY, clock];
}

/** UTC as a modified Julian date and six decimal digits. */
export function dvbTime(name: string) {
  const decode = (code: number) =>
    showTime((Math.floor(code / 2 ** 24) - MJD_OF_1970) * DAY).slice(0, 11) + showClock(code % 2 ** 24);
  const encode = ([day, clock]: [number, string]) => (day + MJD_OF_1970) * 2 ** 24 + clockCode(clock);
  return mapped(
    name,
    40,
    (code) => (code === UNDEFINED_TIME ? null : decode(code)),
    (value) => (isUndefined(value) ? UNDEFINED_TIME : encode(splitTime(value))),
  );
}

export const dvbDuration = (name: string) =>
  mapped(
    name,
    24,
    (code) => (code === UNDEFINED_DURATION ? null : showClock(code)),
    (value) => (isUndefined(value) ? UNDEFINED_DURATION : clockCode(value)),
  );

/** Minutes from UTC, for building only: four decimal digits, behind a bit for the sign if `signed`. */
export const timeOffset = (name: string, signed: boolean) =>
  field(
    property(name),
    () => undefined,
    (bits, value) => {
      const minutes = toNumber(String(value).replace(/^[+-]/, ''));
      if (signed) bits.uint(1, Number(Number(value) < 0));
      bits.uint(16, toBcd(100 * Math.floor(minutes / 60) + (minutes % 60)));
    },
  );

/** Seconds on the GPS scale, shown without leap-second correction. */
export const gpsTime = (name: string) =>
  mapped(
    name,
    32,
    (code) => showTime(GPS_EPOCH + code),
    (value) => secondsOf(String(value), value) - GPS_EPOCH,
  );
