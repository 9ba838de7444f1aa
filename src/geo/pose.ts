import { BySlot, type Slot } from '../klv/slot.js';

/** The numbers that tell where a camera is and what it sees. Each corner is a latitude and a longitude, in order. */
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
  'targetWidth',
  'targetWidthExtended',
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

const FIELDS = POSE_FIELDS.length;
const [READ_IN, SENT_IN, SENT_AT, PACKET] = [FIELDS, 2 * FIELDS, 3 * FIELDS, 4 * FIELDS];
const indexes = new BySlot(({ name }) => (POSE_FIELDS as readonly string[]).indexOf(name));

/** The position, attitude and speed among some slots. */
export class Pose {
  /** Seconds, by the time stamps where there are any. It is set before `read`. */
  now = 0;
  /**
   * Each field's value; the number of the last `read` that had it, and that had it from the packet itself; that one's
   * `now`; and the number in its stream of the packet that brought it.
   */
  private readonly state = new Float64Array(5 * FIELDS);
  private reads = 1;

  /** With `exact`, numbers are not rounded as records have them. */
  constructor(private readonly exact = false) {}

  /** Of the first `count` slots, the first `sent` came in the packet itself. */
  read(slots: readonly Slot[], count: number, sent = count): this {
    const reads = ++this.reads;
    for (let at = 0; at < count; at++) {
      const index = indexes.of(slots[at]);
      if (index < 0) continue;
      this.state[index] = this.exact ? slots[at].number : slots[at].shown;
      this.state[READ_IN + index] = reads;
      this.state[PACKET + index] = slots[at].sentIn;
      if (at >= sent) continue;
      this.state[SENT_IN + index] = reads;
      this.state[SENT_AT + index] = this.now;
    }
    return this;
  }

  /** From a record's fields, which do not say how old each is. */
  take(fields: Readonly<Record<string, unknown>>): this {
    const reads = ++this.reads;
    for (let index = 0; index < FIELDS; index++) {
      const value = fields[POSE_FIELDS[index]];
      if (value === undefined) continue;
      this.state[index] = typeof value === 'number' ? value : Number.NaN;
      this.state[READ_IN + index] = this.state[SENT_IN + index] = this.state[PACKET + index] = reads;
    }
    return this;
  }

  copy(other: Pose): void {
    this.state.set(other.state);
    this.reads = other.reads;
    this.now = other.now;
  }

  /** The field's value, or else `otherwise`. */
  get(index: number, otherwise = Number.NaN): number {
    const value = this.state[index];
    return this.state[READ_IN + index] !== this.reads || Number.isNaN(value) ? otherwise : value;
  }

  /** Whether the field is there, if only as null. */
  has(index: number): boolean {
    return this.state[READ_IN + index] === this.reads;
  }

  /** Whether the packet itself holds the field. */
  isFresh(index: number): boolean {
    return this.state[SENT_IN + index] === this.reads;
  }

  /** Higher for a field that was sent later, and -1 for one that is not there. */
  orderOf(index: number): number {
    return this.has(index) ? this.state[PACKET + index] : -1;
  }

  /** Seconds since the field was sent, where the pose has read each packet of one stream. */
  ageOf(index: number): number {
    return this.has(index) ? this.now - this.state[SENT_AT + index] : Infinity;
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
