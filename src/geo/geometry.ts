import type { Fields } from '../flight/record.js';
import { displaced, RADIANS, turned, wrapLongitude } from './geodesy.js';

/** A point, with its height above mean sea level and above the WGS84 ellipsoid where each is known. */
export interface Position {
  latitude: number;
  longitude: number;
  msl?: number;
  hae?: number;
}

export interface Target extends Position {
  id: number;
}

const number = (value: unknown) => (typeof value === 'number' ? value : undefined);

/** Undefined for a position that is unknown or impossible, and for 0, 0, which stands for no fix. */
function position(lat: unknown, lon: unknown, msl?: unknown, hae?: unknown): Position | undefined {
  const [latitude = Number.NaN, longitude = Number.NaN] = [number(lat), number(lon)];
  if (!(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180) || Math.hypot(latitude, longitude) < 1e-7)
    return undefined;
  return { latitude, longitude, msl: number(msl), hae: number(hae) };
}

function offsetFrom(center: Position | undefined, north: unknown, east: unknown, hae?: unknown): Position | undefined {
  if (!center || typeof north !== 'number' || typeof east !== 'number') return undefined;
  return position(center.latitude + north, wrapLongitude(center.longitude + east), undefined, hae);
}

export function sensorOf(fields: Fields): Position | undefined {
  const hae = fields.sensorEllipsoidHeightExtended ?? fields.sensorEllipsoidHeight;
  return position(fields.sensorLatitude, fields.sensorLongitude, fields.sensorTrueAltitude, hae);
}

export function frameCenterOf(fields: Fields): Position | undefined {
  return position(
    fields.frameCenterLatitude,
    fields.frameCenterLongitude,
    fields.frameCenterElevation,
    fields.frameCenterHeightAboveEllipsoid,
  );
}

function allOf(corners: (Position | undefined)[]): Position[] | undefined {
  return corners.every((corner) => corner !== undefined) ? corners : undefined;
}

/** The picture's corners on the ground, clockwise from its upper left: the full ones, or else the offsets. */
export function footprintOf(fields: Fields): Position[] | undefined {
  const center = frameCenterOf(fields);
  return allOf(
    [1, 2, 3, 4].map(
      (n) =>
        position(fields[`cornerLatitudePoint${n}Full`], fields[`cornerLongitudePoint${n}Full`]) ??
        offsetFrom(center, fields[`offsetCornerLatitudePoint${n}`], fields[`offsetCornerLongitudePoint${n}`]),
    ),
  );
}

/** A ray nearer to the horizon than this, in degrees, lands too far away for flat ground to be a fair guess. */
const MIN_DEPRESSION = 2;

/** The corners projected from the angles onto level ground at the frame center's height. */
export function estimateFootprint(fields: Fields): Position[] | undefined {
  const sensor = sensorOf(fields);
  const known = (value: unknown) => number(value) ?? Number.NaN;
  const heights = [
    known(sensor?.hae) - known(fields.frameCenterHeightAboveEllipsoid),
    known(sensor?.msl) - known(fields.frameCenterElevation),
    known(fields.altitudeAgl),
  ];
  const height = heights.find((metres) => metres > 0);
  if (!sensor || !height) return undefined;
  const [right, down] = [fields.sensorHorizontalFieldOfView, fields.sensorVerticalFieldOfView].map((angle) =>
    Math.tan((known(angle) / 2) * RADIANS),
  );
  const gimbal = [
    known(fields.sensorRelativeAzimuthAngle),
    known(fields.sensorRelativeElevationAngle),
    fields.sensorRelativeRollAngle ?? 0,
  ] as const;
  const platform = [
    known(fields.platformHeadingAngle),
    known(fields.platformPitchAngleFull ?? fields.platformPitchAngle),
    known(fields.platformRollAngleFull ?? fields.platformRollAngle),
  ] as const;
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

/** The VMTI targets that have a place, from an ST 0601 record or from an ST 0903 one. */
export function targetsOf(fields: Fields): Target[] {
  const { vTargetSeries } = fields.vmtiLocalSet ?? (fields as NonNullable<Fields['vmtiLocalSet']>);
  const center = frameCenterOf(fields);
  return (Array.isArray(vTargetSeries) ? vTargetSeries : []).flatMap((target) => {
    if (!target) return [];
    const { targetLocation: exact, targetLocationOffsetLat, targetLocationOffsetLon, targetHae } = target;
    const place =
      position(exact?.latitude, exact?.longitude, undefined, exact?.height) ??
      offsetFrom(center, targetLocationOffsetLat, targetLocationOffsetLon, targetHae);
    return place ? [{ ...place, id: target.targetId }] : [];
  });
}
