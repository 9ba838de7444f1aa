import { wrapLongitude } from './geodesy.js';
import { AT, type Pose } from './pose.js';

/** In degrees, on WGS84. */
export interface LatitudeLongitude {
  latitude: number;
  longitude: number;
}

/** A point, with its height above mean sea level and above the WGS84 ellipsoid where each is known. */
export interface Position extends LatitudeLongitude {
  msl?: number;
  hae?: number;
}

/** Zeros are what a receiver sends before it has a fix. An unsigned mapping misses them by half a step. */
export function isNullIsland(latitude: number, longitude: number): boolean {
  return Math.abs(latitude) < 1e-7 && Math.abs(longitude) < 1e-7;
}

/** False for a position that is unknown (NaN) or impossible, and for no fix. */
export function isPosition(latitude: number, longitude: number): boolean {
  return Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180 && !isNullIsland(latitude, longitude);
}

export const known = (value: number) => (Number.isNaN(value) ? undefined : value);

export function position(
  latitude: number,
  longitude: number,
  msl = Number.NaN,
  hae = Number.NaN,
): Position | undefined {
  return isPosition(latitude, longitude) ? { latitude, longitude, msl: known(msl), hae: known(hae) } : undefined;
}

export function offsetFrom(
  center: Position | undefined,
  north: number,
  east: number,
  hae?: number,
): Position | undefined {
  return center && position(center.latitude + north, wrapLongitude(center.longitude + east), Number.NaN, hae);
}

export function sensorOf(pose: Pose): Position | undefined {
  return position(
    pose.get(AT.sensorLatitude),
    pose.get(AT.sensorLongitude),
    pose.get(AT.sensorTrueAltitude),
    pose.sensorEllipsoidHeight,
  );
}

export function frameCenterOf(pose: Pose): Position | undefined {
  return position(
    pose.get(AT.frameCenterLatitude),
    pose.get(AT.frameCenterLongitude),
    pose.get(AT.frameCenterElevation),
    pose.get(AT.frameCenterHeightAboveEllipsoid),
  );
}

/** The picture's corners as sent, clockwise from its upper left. Of two forms the newer counts, or else the full one. */
export function sentCornersOf(pose: Pose, center = frameCenterOf(pose)): Position[] | undefined {
  const corners: Position[] = [];
  for (let step = 0; step < 8; step += 2) {
    const full = AT.cornerLatitudePoint1Full + step;
    const offset = AT.offsetCornerLatitudePoint1 + step;
    const lead =
      Math.max(pose.orderOf(full), pose.orderOf(full + 1)) - Math.max(pose.orderOf(offset), pose.orderOf(offset + 1));
    const corner =
      (lead >= 0 ? position(pose.get(full), pose.get(full + 1)) : undefined) ??
      (lead <= 0 ? offsetFrom(center, pose.get(offset), pose.get(offset + 1)) : undefined);
    if (!corner) return undefined;
    corners.push(corner);
  }
  return corners;
}
