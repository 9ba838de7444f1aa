import { isoTime } from '../../klv/codecs/time.js';
import { uasDatalink } from '../../misb/st0601.js';
import { microsecondsOf } from '../moment.js';
import type { Fields } from '../record.js';

/** Positions, heights, ranges and angles. Counts, codes and speeds stay as they were sent. */
const BLENDED_UNITS = ['deg', 'm'];

/** The fields a `share` of the way from `a` to `b`. Angles that go all the way round take the short way. */
export function interpolate(a: Fields, b: Fields, share: number): Fields {
  const fields = { ...a };
  for (const [name, from] of Object.entries(a)) {
    const to = b[name];
    const item: { unit?: string; codec: { range?: readonly [number, number] } } | undefined =
      uasDatalink.items[name as keyof typeof uasDatalink.items];
    if (typeof from !== 'number' || typeof to !== 'number' || !BLENDED_UNITS.includes(item?.unit ?? '')) continue;
    const [min, max] = item?.codec.range ?? [0, 0];
    const isCircle = item?.unit === 'deg' && max - min === 360;
    const value = from + share * (isCircle ? to - from - 360 * Math.round((to - from) / 360) : to - from);
    const inRange = isCircle ? value - 360 * Math.floor((value - min) / 360) : value;
    fields[name] = Math.round(inRange * 1e9) / 1e9;
  }
  const [first, second] = [a, b].map((side) => microsecondsOf(side.precisionTimeStamp));
  if (first !== undefined && second !== undefined) {
    const stamp = Math.round(first + share * (second - first));
    Object.assign(fields, {
      precisionTimeStamp: typeof a.precisionTimeStamp === 'number' ? stamp : isoTime(BigInt(stamp)),
    });
  }
  return fields;
}
