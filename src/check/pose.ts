import { LIFETIME } from '../flight/stages/merge.js';
/** The numbers that the physical rules read. */
export const POSE_FIELDS = [
  'sensorLatitude',
  'sensorLongitude',
  'sensorTrueAltitude',
  'sensorEllipsoidHeight',
  'sensorEllipsoidHeightExtended',
  'frameCenterLatitude',
  'frameCenterLongitude',
  'frameCenterElevation',
  'frameCenterHeightAboveEllipsoid',
  'platformHeadingAngle',
  'platformPitchAngle',
  'platformPitchAngleFull',
  'platformRollAngle',
  'platformRollAngleFull',
  'sensorRelativeAzimuthAngle',
  'sensorRelativeElevationAngle',
  'slantRange',
  'platformGroundSpeed',
  'platformTrueAirspeed',
  'sensorNorthVelocity',
  'sensorEastVelocity',
] as const;

type PoseField = (typeof POSE_FIELDS)[number];

/** Each field's index, for `Pose.get`. */
export const AT = Object.fromEntries(POSE_FIELDS.map((name, index) => [name, index])) as Record<PoseField, number>;

/** The position, attitude and speed in force on one stream. It is `MergedState` for a few numbers, at far less cost. */
export class Pose {
  /** Seconds, by the time stamps where there are any. */
  now = 0;
  private packet = 0;
  private readonly values = new Float64Array(POSE_FIELDS.length).fill(Number.NaN);
  private readonly sentAt = new Float64Array(POSE_FIELDS.length);
  private readonly sentIn = new Float64Array(POSE_FIELDS.length);

  /** Begins the next packet. */
  advance(now: number): void {
    this.now = now;
    this.packet++;
  }

  /** NaN makes the field unknown. */
  set(index: number, value: number): void {
    this.values[index] = value;
    this.sentAt[index] = this.now;
    this.sentIn[index] = this.packet;
  }

  setAll(fields: Record<string, unknown>): void {
    for (const [index, name] of POSE_FIELDS.entries()) {
      const value = fields[name];
      if (value !== undefined) this.set(index, typeof value === 'number' ? value : Number.NaN);
    }
  }

  /** The field's value, or else `otherwise`. */
  get(index: number, otherwise = Number.NaN): number {
    const value = this.values[index];
    return Number.isNaN(value) || Math.abs(this.now - this.sentAt[index]) > LIFETIME ? otherwise : value;
  }

  /** Whether the current packet holds the field. */
  isFresh(index: number): boolean {
    return this.sentIn[index] === this.packet;
  }

  get sensorEllipsoidHeight(): number {
    return this.get(AT.sensorEllipsoidHeightExtended, this.get(AT.sensorEllipsoidHeight));
  }
}

/** Zeros, give or take the half step by which an unsigned mapping misses them. */
export function isNullIsland(latitude: number, longitude: number): boolean {
  return Math.abs(latitude) < 1e-7 && Math.abs(longitude) < 1e-7;
}
