import { rounded } from '../../base/values.js';
import { isNullIsland } from '../../geo/geometry.js';
import { itemByName } from '../../klv/set.js';
import type { Slot } from '../../klv/slot.js';
import { uasDatalink } from '../../misb/st0601.js';

/** Positions, heights, ranges and angles. Counts, codes and speeds stay as they were sent. */
const BLENDED_UNITS = ['deg', 'm'];

/** Each latitude and longitude, and what means nothing while they are 0, 0. Such a place is not blended. */
const PLACES = [
  ['sensorLatitude', 'sensorLongitude', 'sensorTrueAltitude', 'sensorEllipsoidHeight', 'sensorEllipsoidHeightExtended'],
  [
    'frameCenterLatitude',
    'frameCenterLongitude',
    'frameCenterElevation',
    'frameCenterHeightAboveEllipsoid',
    'slantRange',
    'targetWidth',
  ],
  ['targetLocationLatitude', 'targetLocationLongitude', 'targetLocationElevation'],
  [
    'alternatePlatformLatitude',
    'alternatePlatformLongitude',
    'alternatePlatformAltitude',
    'alternatePlatformEllipsoidHeight',
  ],
  ...[1, 2, 3, 4].map((corner) => [`cornerLatitudePoint${corner}Full`, `cornerLongitudePoint${corner}Full`]),
];

/** The slots a `share` of the way from `a` to `b`. Angles that go all the way round take the short way. */
export function interpolate(a: readonly Slot[], b: readonly Slot[], share: number): Slot[] {
  const [earlier, later] = [a, b].map((slots) => new Map(slots.map((slot) => [slot.name, slot.shown])));
  const unfixed = new Set(
    PLACES.flatMap((place) =>
      [earlier, later].some((values) =>
        isNullIsland(values.get(place[0]) ?? Number.NaN, values.get(place[1]) ?? Number.NaN),
      )
        ? place
        : [],
    ),
  );
  return a.map((slot) => {
    const from = slot.shown;
    const step = (later.get(slot.name) ?? Number.NaN) - from;
    // ST 0601 has the ranges, for EG 0104's items too.
    const { unit = '', codec } = itemByName(uasDatalink, slot.name) ?? {};
    if (Number.isNaN(step) || unfixed.has(slot.name) || !BLENDED_UNITS.includes(unit)) return slot;
    const [min, max] = codec?.range ?? [0, 0];
    const isCircle = unit === 'deg' && max - min === 360;
    const value = from + share * (isCircle ? step - 360 * Math.round(step / 360) : step);
    return slot.with(rounded(isCircle ? value - 360 * Math.floor((value - min) / 360) : value, 9));
  });
}
