import { parseIsoTime } from '../klv/codecs/time.js';

/** A point of a flight: on the records' `time` axis, or by the precision time stamp in microseconds. */
export type Moment = { time: number } | { timeStamp: number };

/** Reads seconds, `mm:ss`, `hh:mm:ss`, or a UTC time in ISO 8601. */
export function parseMoment(text: string): Moment {
  if (/^\d{4}-/.test(text)) return { timeStamp: Number(parseIsoTime(text.replace(/([T ]\d\d:\d\d)(Z?)$/, '$1:00$2'))) };
  if (!/^(-?\d+|\d+(:[0-5]?\d){1,2})(\.\d+)?$/.test(text)) {
    throw new RangeError('expected seconds (90.5), mm:ss (1:30.5) or a UTC time (2025-06-15T15:06:40Z)');
  }
  return { time: text.split(':').reduce((seconds, part) => seconds * 60 + Number(part), 0) };
}

/** A time field in either of its forms, in microseconds. */
export function microsecondsOf(stamp: unknown): number | undefined {
  if (typeof stamp !== 'string') return typeof stamp === 'number' ? stamp : undefined;
  const count = stamp.endsWith('Z')
    ? Date.parse(`${stamp.slice(0, -8)}Z`) * 1000 + Number(stamp.slice(-7, -1))
    : Number(stamp);
  return Number.isNaN(count) ? undefined : count;
}
