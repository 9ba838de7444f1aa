/** WGS84. */
export const SEMI_MAJOR_AXIS = 6_378_137;
export const FLATTENING = 1 / 298.257223563;
const ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING);
const SEMI_MINOR_AXIS = SEMI_MAJOR_AXIS * (1 - FLATTENING);
/** Along a meridian, roughly. */
export const METERS_PER_DEGREE = 111_320;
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

/** Latitude, longitude and height, by Bowring's formula, which is good to a millimeter wherever aircraft fly. */
export function fromEcef([x, y, z]: Ecef): [latitude: number, longitude: number, height: number] {
  const fromAxis = Math.sqrt(x * x + y * y);
  const [side, up] = [fromAxis * SEMI_MINOR_AXIS, z * SEMI_MAJOR_AXIS];
  const radius = Math.sqrt(side * side + up * up);
  const north = z + ((ECCENTRICITY_SQUARED * SEMI_MAJOR_AXIS ** 2) / SEMI_MINOR_AXIS) * (up / radius) ** 3;
  const out = fromAxis - ECCENTRICITY_SQUARED * SEMI_MAJOR_AXIS * (side / radius) ** 3;
  const length = Math.sqrt(north * north + out * out);
  const sine = north / length;
  const height =
    (fromAxis * out) / length + z * sine - SEMI_MAJOR_AXIS * Math.sqrt(1 - ECCENTRICITY_SQUARED * sine * sine);
  return [Math.atan2(north, out) / RADIANS, Math.atan2(y, x) / RADIANS, height];
}

/** How many times `direction` it is from `origin` to where it first meets this height. NaN if it never does. */
export function reachOf(origin: Ecef, direction: Vector, height: number): number {
  const radius = SEMI_MAJOR_AXIS + height;
  const stretch = (radius / (SEMI_MINOR_AXIS + height)) ** 2;
  const product = (a: Vector, b: Vector) => a[0] * b[0] + a[1] * b[1] + stretch * a[2] * b[2];
  const [a, b] = [product(direction, direction), product(origin, direction)];
  const root = Math.sqrt(b * b - a * (product(origin, origin) - radius * radius));
  return -b > root ? (-b - root) / a : Number.NaN;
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

/** North, east and down at a place, as earth-fixed vectors. */
export function axesAt(latitude: number, longitude: number): [north: Vector, east: Vector, down: Vector] {
  const sinLat = Math.sin(latitude * RADIANS);
  const cosLat = Math.cos(latitude * RADIANS);
  const sinLon = Math.sin(longitude * RADIANS);
  const cosLon = Math.cos(longitude * RADIANS);
  return [
    [-sinLat * cosLon, -sinLat * sinLon, cosLat],
    [-sinLon, cosLon, 0],
    [-cosLat * cosLon, -cosLat * sinLon, -sinLat],
  ];
}

/** So much of each axis. */
export const along = ([a, b, c]: readonly Vector[], [x, y, z]: Vector): Vector => [
  a[0] * x + b[0] * y + c[0] * z,
  a[1] * x + b[1] * y + c[1] * z,
  a[2] * x + b[2] * y + c[2] * z,
];

/** How much of each axis a vector is. */
export const within = ([a, b, c]: readonly Vector[], vector: Vector): Vector => [
  dot(a, vector),
  dot(b, vector),
  dot(c, vector),
];
