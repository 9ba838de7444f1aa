import { BySlot, type Slot } from '../klv/slot.js';

/** The numbers that tell where a camera is and what it sees. Each corner is a latitude and a longitude, in order. */
const POSE_FIELDS = [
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
  'platformIndicatedAirspeed',
  'altitudeAgl',
  'sensorRelativeRollAngle',
  'sensorHorizontalFieldOfView',
  'sensorVerticalFieldOfView',
  'cornerLatitudePoint1Full',
  'cornerLongitudePoint1Full',
  'cornerLatitudePoint2Full',
  'cornerLongitudePoint2Full',
  'cornerLatitudePoint3Full',
  'cornerLongitudePoint3Full',
  'cornerLatitudePoint4Full',
  'cornerLongitudePoint4Full',
  'offsetCornerLatitudePoint1',
  'offsetCornerLongitudePoint1',
  'offsetCornerLatitudePoint2',
  'offsetCornerLongitudePoint2',
  'offsetCornerLatitudePoint3',
  'offsetCornerLongitudePoint3',
  'offsetCornerLatitudePoint4',
  'offsetCornerLongitudePoint4',
] as const;

type PoseField = (typeof POSE_FIELDS)[number];

/** Each field's index, for `Pose.get`. */
export const AT = Object.fromEntries(POSE_FIELDS.map((name, index) => [name, index])) as Record<PoseField, number>;

/** The position, attitude and speed among some slots. It holds for as long as they do. */
export class Pose {
  /** Seconds, by the time stamps where there are any. */
  now = 0;
  private readonly values = new Float64Array(POSE_FIELDS.length);
  /** The number of the last `read` that had each field, and that had it from the packet itself. */
  private readonly readIn = new Float64Array(POSE_FIELDS.length);
  private readonly sentIn = new Float64Array(POSE_FIELDS.length);
  private reads = 1;
  private readonly indexes = new BySlot(({ name }) => (POSE_FIELDS as readonly string[]).indexOf(name));

  /** With `exact`, numbers are not rounded as records have them. */
  constructor(private readonly exact = false) {}

  /** Of the first `count` slots, the first `sent` came in the packet itself. */
  read(slots: readonly Slot[], count: number, sent = count): this {
    const reads = ++this.reads;
    for (let at = 0; at < count; at++) {
      const index = this.indexes.of(slots[at]);
      if (index < 0) continue;
      this.values[index] = this.exact ? slots[at].number : slots[at].shown;
      this.readIn[index] = reads;
      if (at < sent) this.sentIn[index] = reads;
    }
    return this;
  }

  /** The field's value, or else `otherwise`. */
  get(index: number, otherwise = Number.NaN): number {
    const value = this.values[index];
    return this.readIn[index] !== this.reads || Number.isNaN(value) ? otherwise : value;
  }

  /** Whether the field is there, if only as null. */
  has(index: number): boolean {
    return this.readIn[index] === this.reads;
  }

  /** Whether the packet itself holds the field. */
  isFresh(index: number): boolean {
    return this.sentIn[index] === this.reads;
  }

  get sensorEllipsoidHeight(): number {
    return this.get(AT.sensorEllipsoidHeightExtended, this.get(AT.sensorEllipsoidHeight));
  }

  get pitch(): number {
    return this.get(AT.platformPitchAngleFull, this.get(AT.platformPitchAngle));
  }

  get roll(): number {
    return this.get(AT.platformRollAngleFull, this.get(AT.platformRollAngle));
  }
}
