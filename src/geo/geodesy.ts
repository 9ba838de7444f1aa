/** WGS84. */
const SEMI_MAJOR_AXIS = 6_378_137;
const FLATTENING = 1 / 298.257223563;
const ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING);
export const RADIANS = Math.PI / 180;
/** In meters. */
export const FOOT = 0.3048;
export const NAUTICAL_MILE = 1852;
export const MILE = 1609.344;

/** Earth-centred, earth-fixed meters. */
export type Ecef = [x: number, y: number, z: number];

export function toEcef(latitude: number, longitude: number, height: number): Ecef {
  const sine = Math.sin(latitude * RADIANS);
  const normal = SEMI_MAJOR_AXIS / Math.sqrt(1 - ECCENTRICITY_SQUARED * sine * sine);
  const fromAxis = (normal + height) * Math.cos(latitude * RADIANS);
  return [
    fromAxis * Math.cos(longitude * RADIANS),
    fromAxis * Math.sin(longitude * RADIANS),
    (normal * (1 - ECCENTRICITY_SQUARED) + height) * sine,
  ];
}

export function wrapLongitude(longitude: number): number {
  return Math.abs(longitude) <= 180 ? longitude : longitude - 360 * Math.round(longitude / 360);
}

/** The place so many meters north and east, for distances that are small beside the earth. */
export function displaced(latitude: number, longitude: number, north: number, east: number): [number, number] {
  const w = 1 - ECCENTRICITY_SQUARED * Math.sin(latitude * RADIANS) ** 2;
  const meridian = (SEMI_MAJOR_AXIS * (1 - ECCENTRICITY_SQUARED)) / w ** 1.5;
  const parallel = (SEMI_MAJOR_AXIS / Math.sqrt(w)) * Math.cos(latitude * RADIANS);
  return [latitude + north / meridian / RADIANS, wrapLongitude(longitude + east / parallel / RADIANS)];
}

export type Vector = [number, number, number];

/** Takes a vector from a frame (forward, right, down) that is turned by these degrees into the frame around it. */
export function turned(vector: Vector, yaw: number, pitch: number, roll: number): Vector {
  const sy = Math.sin(yaw * RADIANS);
  const cy = Math.cos(yaw * RADIANS);
  const sp = Math.sin(pitch * RADIANS);
  const cp = Math.cos(pitch * RADIANS);
  const sr = Math.sin(roll * RADIANS);
  const cr = Math.cos(roll * RADIANS);
  const x = vector[0];
  const right = vector[1] * cr - vector[2] * sr;
  const down = vector[1] * sr + vector[2] * cr;
  const forward = x * cp + down * sp;
  return [forward * cy - right * sy, forward * sy + right * cy, down * cp - x * sp];
}

export const dot = (a: Vector, b: Vector) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const lengthOf = (vector: Vector) => Math.sqrt(dot(vector, vector));

/** `a` and so many times `b`. */
export const plus = (a: Vector, b: Vector, times = 1): Vector => [
  a[0] + times * b[0],
  a[1] + times * b[1],
  a[2] + times * b[2],
];

export function degreesBetween(a: Vector, b: Vector): number {
  return Math.acos(Math.max(-1, Math.min(1, dot(a, b) / (lengthOf(a) * lengthOf(b))))) / RADIANS;
}

export function distanceBetween(a: Ecef, b: Ecef): number {
  return Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
}

/** An earth-fixed vector as north, east and down. */
export function toLocal(x: number, y: number, z: number, latitude: number, longitude: number): Vector {
  const sinLat = Math.sin(latitude * RADIANS);
  const cosLat = Math.cos(latitude * RADIANS);
  const sinLon = Math.sin(longitude * RADIANS);
  const cosLon = Math.cos(longitude * RADIANS);
  const outward = cosLon * x + sinLon * y;
  return [cosLat * z - sinLat * outward, cosLon * y - sinLon * x, -cosLat * outward - sinLat * z];
}
