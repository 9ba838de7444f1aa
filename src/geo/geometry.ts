import type { Vmti } from '../misb/st0903.js';
import { displaced, RADIANS, turned, wrapLongitude } from './geodesy.js';
import { AT, type Pose } from './pose.js';

/** A point, with its height above mean sea level and above the WGS84 ellipsoid where each is known. */
export interface Position {
  latitude: number;
  longitude: number;
  msl?: number;
  hae?: number;
}

export interface PlacedTarget {
  id: number;
  place: Position;
}

/** Zeros are what a receiver sends before it has a fix. An unsigned mapping misses them by half a step. */
export function isNullIsland(latitude: number, longitude: number): boolean {
  return Math.abs(latitude) < 1e-7 && Math.abs(longitude) < 1e-7;
}

/** False for a position that is unknown (NaN) or impossible, and for no fix. */
export function isPosition(latitude: number, longitude: number): boolean {
  return Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180 && !isNullIsland(latitude, longitude);
}

const known = (value: number) => (Number.isNaN(value) ? undefined : value);
const orNaN = (value: unknown) => (typeof value === 'number' ? value : Number.NaN);

function position(latitude: number, longitude: number, msl = Number.NaN, hae = Number.NaN): Position | undefined {
  return isPosition(latitude, longitude) ? { latitude, longitude, msl: known(msl), hae: known(hae) } : undefined;
}

function offsetFrom(center: Position | undefined, north: number, east: number, hae?: number): Position | undefined {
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

function allOf(corners: (Position | undefined)[]): Position[] | undefined {
  return corners.every((corner) => corner !== undefined) ? corners : undefined;
}

/** The picture's corners on the ground, clockwise from its upper left: the full ones, or else the offsets. */
export function footprintOf(pose: Pose, center = frameCenterOf(pose)): Position[] | undefined {
  const corners: Position[] = [];
  for (let step = 0; step < 8; step += 2) {
    const full = AT.cornerLatitudePoint1Full + step;
    const offset = AT.offsetCornerLatitudePoint1 + step;
    const corner =
      position(pose.get(full), pose.get(full + 1)) ?? offsetFrom(center, pose.get(offset), pose.get(offset + 1));
    if (!corner) return undefined;
    corners.push(corner);
  }
  return corners;
}

/** A ray nearer to the horizon than this, in degrees, lands too far away for flat ground to be a fair guess. */
const MIN_DEPRESSION = 2;

/** The corners projected from the angles onto level ground at the frame center's height. */
export function estimateFootprint(pose: Pose): Position[] | undefined {
  const sensor = sensorOf(pose);
  const heights = [
    pose.sensorEllipsoidHeight - pose.get(AT.frameCenterHeightAboveEllipsoid),
    pose.get(AT.sensorTrueAltitude) - pose.get(AT.frameCenterElevation),
    pose.get(AT.altitudeAgl),
  ];
  const height = heights.find((meters) => meters > 0);
  if (!sensor || !height) return undefined;
  const [right, down] = [AT.sensorHorizontalFieldOfView, AT.sensorVerticalFieldOfView].map((angle) =>
    Math.tan((pose.get(angle) / 2) * RADIANS),
  );
  const gimbal = [
    pose.get(AT.sensorRelativeAzimuthAngle),
    pose.get(AT.sensorRelativeElevationAngle),
    pose.get(AT.sensorRelativeRollAngle, 0),
  ] as const;
  const platform = [pose.get(AT.platformHeadingAngle), pose.pitch, pose.roll] as const;
  return allOf(
    [
      [-1, -1],
      [1, -1],
      [1, 1],
      [-1, 1],
    ].map(([x, y]) => {
      const [north, east, below] = turned(turned([1, x * right, y * down], ...gimbal), ...platform);
      if (!(below > Math.hypot(north, east) * Math.tan(MIN_DEPRESSION * RADIANS))) return undefined;
      return position(
        ...displaced(sensor.latitude, sensor.longitude, (north * height) / below, (east * height) / below),
      );
    }),
  );
}

/** The VMTI targets that have a place, of their own or as an offset from the frame center. */
export function targetsOf({ vTargetSeries }: Vmti, center: Position | undefined): PlacedTarget[] {
  const targets: PlacedTarget[] = [];
  for (const target of Array.isArray(vTargetSeries) ? vTargetSeries : []) {
    if (!target) continue;
    const { targetLocation: exact, targetLocationOffsetLat: north, targetLocationOffsetLon: east, targetHae } = target;
    const place =
      position(orNaN(exact?.latitude), orNaN(exact?.longitude), Number.NaN, orNaN(exact?.height)) ??
      offsetFrom(center, orNaN(north), orNaN(east), orNaN(targetHae));
    if (place) targets.push({ id: target.targetId, place });
  }
  return targets;
}
