import { turned, type Vector } from './geodesy.js';
import { AT, type Pose } from './pose.js';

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
