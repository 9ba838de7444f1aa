import { RADIANS, turned, type Vector, within } from './geodesy.js';
import { AT, type Pose } from './pose.js';

/** Forward, right and down. */
export const AXES: Vector[] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/** In degrees: the airframe against north and the horizon, and the sensor against the airframe. NaN is unknown. */
export interface Attitude {
  heading: number;
  pitch: number;
  roll: number;
  azimuth: number;
  elevation: number;
  sensorRoll: number;
}

/** Fills `into`. Most gimbals cannot roll, and send nothing for it. */
export function readAttitude(pose: Pose, into = {} as Attitude): Attitude {
  into.heading = pose.get(AT.platformHeadingAngle);
  into.pitch = pose.pitch;
  into.roll = pose.roll;
  into.azimuth = pose.get(AT.sensorRelativeAzimuthAngle);
  into.elevation = pose.get(AT.sensorRelativeElevationAngle);
  into.sensorRoll = pose.get(AT.sensorRelativeRollAngle, 0);
  return into;
}

/**
 * An axis of the one's gimbal, on the other's airframe, as north, east and down. The axes are where it looks, the
 * picture's right, and the picture's down.
 */
export function rayOf(gimbal: Attitude, { heading, pitch, roll } = gimbal, axis: Vector = [1, 0, 0]): Vector {
  return turned(turned(axis, gimbal.azimuth, gimbal.elevation, gimbal.sensorRoll), heading, pitch, roll);
}

/** The gimbal's angles against the airframe, from those against north and the horizon. Azimuth and roll are 0 to 360. */
export function relativeTo(airframe: Vector, gimbal: Vector): Vector {
  const axesOf = (angles: Vector) => AXES.map((axis) => turned(axis, ...angles));
  const [forward, right, down] = axesOf(gimbal).map((axis) => within(axesOf(airframe), axis));
  const degrees = (y: number, x: number) => (Math.round((Math.atan2(y, x) / RADIANS) * 1e9) / 1e9 + 360) % 360;
  const level = Math.hypot(forward[0], forward[1]);
  const elevation = -Math.atan2(forward[2], level) / RADIANS;
  // Straight up or down, azimuth and roll turn about one axis.
  if (level < 1e-9) return [degrees(-right[0], right[1]), elevation, 0];
  return [degrees(forward[1], forward[0]), elevation, degrees(right[2], down[2])];
}
