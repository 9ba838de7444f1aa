import { rounded } from '../../base/values.js';
import { FOOT } from '../../geo/geodesy.js';
import { isNullIsland } from '../../geo/geometry.js';
import { AT, type Pose } from '../../geo/pose.js';
import { beyond, type Findings, type Place } from '../findings.js';
import { Age } from './age.js';

/** Judges one stream's heights: their range, their rate of change, and whether the two datums agree. */
export class AltitudeRule {
  private height = Number.NaN;
  private heightField = -1;
  private readonly heightAge = new Age();

  constructor(private readonly findings: Findings) {}

  check(pose: Pose, place: Place): void {
    if (isNullIsland(pose.get(AT.sensorLatitude), pose.get(AT.sensorLongitude))) return;
    let field = AT.sensorEllipsoidHeightExtended;
    if (Number.isNaN(pose.get(field))) field = AT.sensorEllipsoidHeight;
    if (Number.isNaN(pose.get(field))) field = AT.sensorTrueAltitude;
    else this.compare('sensor', pose, AT.sensorTrueAltitude, field, place);
    this.compare('frame center', pose, AT.frameCenterElevation, AT.frameCenterHeightAboveEllipsoid, place);
    this.follow(pose, field, place);
  }

  private compare(kind: string, pose: Pose, seaField: number, ellipsoidField: number, place: Place): void {
    if (!pose.isFresh(ellipsoidField) || !pose.isFresh(seaField)) return;
    const [sea, ellipsoid] = [pose.get(seaField), pose.get(ellipsoidField)];
    const allowed = this.findings.limits.altitude.maxGeoidMeters;
    if (!(Math.abs(sea - ellipsoid) > allowed)) return;
    const measured = beyond(Math.abs(sea - ellipsoid), allowed, 0);
    const isInFeet = (feet: number, meters: number) =>
      Math.abs(feet * FOOT - meters) <= Math.min(allowed, measured / 4);
    const inFeet = isInFeet(sea, ellipsoid) ? 'sea' : isInFeet(ellipsoid, sea) && 'ellipsoid';
    this.findings.add('altitude', place, {
      message: `the ${kind}'s heights above the sea and above the ellipsoid are ${measured} m apart`,
      cause: inFeet
        ? `The height above the ${inFeet} is in feet, not meters.`
        : 'No geoid is that far from the ellipsoid, so one of the two is wrong.',
      ...{ kind, measured, allowed, unit: 'm' },
    });
  }

  private follow(pose: Pose, field: number, place: Place): void {
    const height = pose.get(field);
    if (!pose.isFresh(field) || Number.isNaN(height)) return;
    const { minMeters, maxMeters, maxSpeed } = this.findings.limits.altitude;
    if (height < minMeters || height > maxMeters) {
      const [kind, allowed] = height < minMeters ? ['low', minMeters] : ['high', maxMeters];
      const message = `the sensor's height is ${beyond(height, allowed, 0)} m`;
      this.findings.add('altitude', place, { kind, message, measured: beyond(height, allowed), allowed, unit: 'm' });
    } else if (height === this.height) this.heightAge.repeat(pose.now, place);
    else {
      const meters = field === this.heightField ? Math.abs(height - this.height) : 0;
      const seconds = this.heightAge.change(pose.now, place);
      this.height = height;
      this.heightField = field;
      if (!(meters > maxSpeed * seconds)) return;
      const message = `the sensor's height changes by ${Math.round(meters)} m within ${rounded(seconds)} s`;
      const measured = beyond(meters / seconds, maxSpeed, 0);
      this.findings.add('altitude', place, { message, measured, allowed: maxSpeed, unit: 'm/s' });
    }
  }
}
