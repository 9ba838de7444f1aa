// An aircraft that circles a point on flat ground, banked for the turn, with its camera held on that point.

import { isoTime } from '../../src/base/time.js';
import type { Fields } from '../../src/flight/record.js';
import { RADIANS, turned, type Vector } from '../../src/geo/geodesy.js';
import { displaced } from './flat.js';

const CENTER = [46.8, 8.2] as const;
const GROUND = 600;
const RADIUS = 500;
const SPEED = 35;
const FIELD_OF_VIEW = [16, 9.04] as const;
const START = Date.UTC(2025, 5, 15, 15, 6, 40) * 1000;

export interface Pose {
  /** Metres north and east of the centre, and above the ground. */
  north: number;
  east: number;
  height: number;
  platform: Vector;
  sensor: Vector;
}

export function poseAt(seconds: number): Pose {
  const bearing = (SPEED / RADIUS) * seconds;
  const [north, east] = [RADIUS * Math.cos(bearing), RADIUS * Math.sin(bearing)];
  const height = 700 + 12 * Math.sin(seconds / 7);
  const pitch = 2 + Math.atan(((12 / 7) * Math.cos(seconds / 7)) / SPEED) / RADIANS;
  const roll = Math.atan(SPEED ** 2 / RADIUS / 9.81) / RADIANS + Math.sin(seconds * 1.3);
  const platform: Vector = [(bearing / RADIANS + 90) % 360, pitch, roll];
  const inBody = (vector: Vector) => turned(turned(turned(vector, -platform[0], 0, 0), 0, -pitch, 0), 0, 0, -roll);
  const [x, y, z] = inBody([-north, -east, height]);
  const azimuth = (Math.atan2(y, x) / RADIANS + 360) % 360;
  return { north, east, height, platform, sensor: [azimuth, -Math.atan2(z, Math.hypot(x, y)) / RADIANS, 0] };
}

/** The camera's axes in north, east, down: forward, and half the picture's width and height at distance 1. */
export function cameraAxes({ platform, sensor }: Pose): Vector[] {
  const [right, down] = FIELD_OF_VIEW.map((angle) => Math.tan((angle / 2) * RADIANS));
  const axes: Vector[] = [
    [1, 0, 0],
    [0, right, 0],
    [0, 0, down],
  ];
  return axes.map((axis) => turned(turned(axis, ...sensor), ...platform));
}

/** Metres north and east of the centre, for a point of the picture from -1 to 1 rightwards and downwards. */
export function groundAt(pose: Pose, [forward, right, down]: Vector[], x: number, y: number): [number, number] {
  const ray = (i: number) => forward[i] + x * right[i] + y * down[i];
  const reach = pose.height / ray(2);
  return [pose.north + reach * ray(0), pose.east + reach * ray(1)];
}

/** ST 0902's minimum set at this moment, and with `corners` the footprint too. */
export function fieldsAt(seconds: number, corners = false): Fields {
  const pose = poseAt(seconds);
  const [sensorLatitude, sensorLongitude] = displaced(...CENTER, pose.north, pose.east);
  const slantRange = Math.hypot(RADIUS, pose.height);
  const fields: Fields = {
    precisionTimeStamp: isoTime(START + Math.round(seconds * 1e6)),
    missionId: 'SURVEY 7',
    platformHeadingAngle: pose.platform[0],
    platformPitchAngle: pose.platform[1],
    platformRollAngle: pose.platform[2],
    platformDesignation: 'Simulated',
    imageSourceSensor: 'EO',
    imageCoordinateSystem: 'Geodetic WGS84',
    sensorLatitude,
    sensorLongitude,
    sensorTrueAltitude: GROUND + pose.height,
    sensorHorizontalFieldOfView: FIELD_OF_VIEW[0],
    sensorVerticalFieldOfView: FIELD_OF_VIEW[1],
    sensorRelativeAzimuthAngle: pose.sensor[0],
    sensorRelativeElevationAngle: pose.sensor[1],
    sensorRelativeRollAngle: pose.sensor[2],
    slantRange,
    targetWidth: 2 * slantRange * Math.tan((FIELD_OF_VIEW[0] / 2) * RADIANS),
    frameCenterLatitude: CENTER[0],
    frameCenterLongitude: CENTER[1],
    frameCenterElevation: GROUND,
    securityLocalSet: {
      securityClassification: 'UNCLASSIFIED',
      countryCodingMethod: 'ISO-3166 Two Letter',
      classifyingCountry: '//CH',
      objectCountryCodingMethod: 'ISO-3166 Two Letter',
      objectCountryCodes: 'CH',
      version: 12,
    },
    uasDatalinkLsVersionNumber: 19,
    miisCoreIdentifier: {
      version: 1,
      sensorIdType: 'virtual',
      platformIdType: 'none',
      sensorId: '6b1e0c52-93a7-4d08-b5f4-27c9e3a1d860',
    },
  };
  if (!corners) return fields;
  for (const [index, [x, y]] of [
    [-1, -1],
    [1, -1],
    [1, 1],
    [-1, 1],
  ].entries()) {
    const [latitude, longitude] = displaced(...CENTER, ...groundAt(pose, cameraAxes(pose), x, y));
    fields[`offsetCornerLatitudePoint${index + 1}`] = latitude - CENTER[0];
    fields[`offsetCornerLongitudePoint${index + 1}`] = longitude - CENTER[1];
  }
  return fields;
}
