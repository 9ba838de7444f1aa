import { plural } from '../../base/text.js';
import { relativeTo } from '../../geo/attitude.js';
import { isNullIsland } from '../../geo/geometry.js';
import { uasDatalink } from '../../misb/st0601.js';
import type { EntryOptions, Readings, TelemetryEntry } from '../telemetry-entry.js';

type Numbers = Record<string, number | null | undefined>;

const FULL_CIRCLES = [
  'platformHeadingAngle',
  'sensorRelativeAzimuthAngle',
  'sensorRelativeRollAngle',
  'platformMagneticHeading',
  'windDirection',
];
/** Beyond this an angle is no turn too many, but a mistake. */
const MAX_TURN = 720;
const TILTS = ['platformPitchAngle', 'platformRollAngle'] as const;
const PLACES = [
  ['sensorLatitude', 'sensorLongitude', 'sensorTrueAltitude', 'sensorEllipsoidHeight', 'sensorEllipsoidHeightExtended'],
  ['frameCenterLatitude', 'frameCenterLongitude', 'frameCenterElevation'],
];

/** Brings the heights and the angles of a log's rows, in the order of their times, to what ST 0601 means by them. */
export class FlightMender {
  /** The tilts that have needed their full item. It is preferred for as long as it is in force, so it is sent from then on. */
  private readonly steep = new Set<string>();
  private unfixed = 0;
  private usesTakeoff = false;

  constructor(private readonly options: EntryOptions) {}

  mend(entry: TelemetryEntry, readings: Readings): void {
    const fields = entry.fields as Numbers;
    this.addHeight(fields, readings);
    this.addGimbal(fields, readings);
    if (readings.of !== 'fields') this.dropUnfixed(fields);
    for (const name of FULL_CIRCLES) {
      const angle = fields[name];
      if (typeof angle === 'number' && (angle < 0 || angle > 360) && Math.abs(angle) <= MAX_TURN)
        fields[name] = (angle + MAX_TURN) % 360;
    }
    for (const name of TILTS) {
      const angle = fields[name];
      if (typeof angle !== 'number') continue;
      const isSteep = Math.abs(angle) > (uasDatalink.items[name].codec.range?.[1] ?? 0);
      if (isSteep || this.steep.has(name)) fields[`${name}Full`] ??= angle;
      if (!isSteep) continue;
      this.steep.add(name);
      fields[name] = null;
      entry.special = { ...entry.special, [name]: 'out-of-range' };
    }
  }

  end(): void {
    const { takeoffHeight, warn } = this.options;
    if (this.unfixed > 0) warn(`no fix in ${plural(this.unfixed, 'row')}: the position 0, 0 is left out`);
    if (takeoffHeight !== undefined && !this.usesTakeoff)
      warn('--takeoff-height has no effect, since the log has no height above take-off');
  }

  private addHeight(fields: Numbers, { heightAboveTakeoff: height }: Readings): void {
    const { takeoffHeight } = this.options;
    if (height === undefined) return;
    this.usesTakeoff = true;
    if (takeoffHeight !== undefined) fields.sensorTrueAltitude = takeoffHeight + height;
    else if (PLACES[0].slice(2).every((name) => fields[name] === undefined))
      this.options.warn(
        "its height is above take-off, and is left out. --takeoff-height METERS gives that place's height above the sea",
      );
  }

  private addGimbal(fields: Numbers, { gimbalYaw, gimbalPitch, gimbalRoll = 0 }: Readings): void {
    const yaw = gimbalYaw ?? fields.platformHeadingAngle;
    if (gimbalPitch === undefined || fields.sensorRelativeElevationAngle !== undefined) return;
    if (typeof yaw !== 'number')
      return void this.options.warn("its gimbal's pitch is left out, since there is no yaw or heading");
    if (gimbalYaw === undefined) this.options.warn('it has no gimbal yaw, so the camera is taken to face the heading');
    const [pitch, roll] = TILTS.map((name) => fields[`${name}Full`] ?? fields[name]);
    if ([fields.platformHeadingAngle, pitch, roll].includes(undefined))
      this.options.warn("it lacks the aircraft's attitude, which is written as level. The line of sight is right");
    fields.platformHeadingAngle ??= yaw;
    if (pitch === undefined) fields.platformPitchAngle = 0;
    if (roll === undefined) fields.platformRollAngle = 0;
    [fields.sensorRelativeAzimuthAngle, fields.sensorRelativeElevationAngle, fields.sensorRelativeRollAngle] =
      relativeTo([fields.platformHeadingAngle, pitch ?? 0, roll ?? 0], [yaw, gimbalPitch, gimbalRoll]);
  }

  private dropUnfixed(fields: Numbers): void {
    for (const place of PLACES) {
      if (!isNullIsland(fields[place[0]] ?? Number.NaN, fields[place[1]] ?? Number.NaN)) continue;
      for (const name of place) fields[name] = undefined;
      if (place === PLACES[0]) this.unfixed++;
    }
  }
}
