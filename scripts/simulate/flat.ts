import { FLATTENING, RADIANS, SEMI_MAJOR_AXIS, wrapLongitude } from '../../src/geo/geodesy.js';

const ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING);

/** The place so many meters north and east, for distances that are small beside the earth. */
export function displaced(latitude: number, longitude: number, north: number, east: number): [number, number] {
  const w = 1 - ECCENTRICITY_SQUARED * Math.sin(latitude * RADIANS) ** 2;
  const meridian = (SEMI_MAJOR_AXIS * (1 - ECCENTRICITY_SQUARED)) / w ** 1.5;
  const parallel = (SEMI_MAJOR_AXIS / Math.sqrt(w)) * Math.cos(latitude * RADIANS);
  return [latitude + north / meridian / RADIANS, wrapLongitude(longitude + east / parallel / RADIANS)];
}
