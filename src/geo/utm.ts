import { FLATTENING, RADIANS, SEMI_MAJOR_AXIS, wrapLongitude } from './geodesy.js';

const N = FLATTENING / (2 - FLATTENING);
const ECCENTRICITY = (2 * Math.sqrt(N)) / (1 + N);
const RADIUS = ((0.9996 * SEMI_MAJOR_AXIS) / (1 + N)) * (1 + N ** 2 / 4 + N ** 4 / 64);
const TERMS = [
  N / 2 - (2 * N ** 2) / 3 + (5 * N ** 3) / 16,
  (13 * N ** 2) / 48 - (3 * N ** 3) / 5,
  (61 * N ** 3) / 240,
];
/** Degrees from a zone's middle within which the series holds. */
const MAX_OFFSET = 30;

/** Easting and northing in a UTM zone, by Krüger's series. A southern zone is negative. Infinite far from the zone. */
export function toUtm(latitude: number, longitude: number, zone: number): [number, number] {
  const offset = wrapLongitude(longitude - (6 * Math.abs(zone) - 183)) * RADIANS;
  if (Math.abs(offset) > MAX_OFFSET * RADIANS) return [Infinity, Infinity];
  const sine = Math.sin(latitude * RADIANS);
  const slope = Math.sinh(Math.atanh(sine) - ECCENTRICITY * Math.atanh(ECCENTRICITY * sine));
  const north = Math.atan2(slope, Math.cos(offset));
  const east = Math.atanh(Math.sin(offset) / Math.sqrt(1 + slope * slope));
  let [x, y] = [east, north];
  for (const [index, term] of TERMS.entries()) {
    const times = 2 * (index + 1);
    x += term * Math.cos(times * north) * Math.sinh(times * east);
    y += term * Math.sin(times * north) * Math.cosh(times * east);
  }
  return [500_000 + RADIUS * x, (zone < 0 ? 10_000_000 : 0) + RADIUS * y];
}
