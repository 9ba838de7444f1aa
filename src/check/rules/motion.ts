import { rounded } from '../../base/values.js';
import { distanceBetween, type Ecef, toEcef } from '../../geo/geodesy.js';
import { isNullIsland } from '../../geo/geometry.js';
import { AT, type Pose } from '../../geo/pose.js';
import { beyond, type Findings, type Place } from '../findings.js';
import type { Geofence } from '../geofence.js';
import { Age } from './age.js';

/** A frame center at 0, 0 is believable from within this many degrees. */
const IN_SIGHT = 5;
/** The most that a stale fix excuses, in meters. */
const MAX_LAG = 300;

/** Judges where one stream's sensor is, and how it moves. */
export class MotionRules {
  /** The length of the last step, in meters: by about so much the fix may trail the aircraft. */
  lag = 0;
  /** Whether the last packet had a new fix. */
  hasMoved = false;
  private latitude = Number.NaN;
  private longitude = Number.NaN;
  private point: Ecef | undefined;
  private readonly fixAge = new Age();
  /** The stretch over which the fix has stood still although the aircraft reports speed. */
  private frozen: { since: Place; until: Place; speed: string } | undefined;

  constructor(
    private readonly findings: Findings,
    private readonly geofence: Geofence | undefined,
  ) {}

  get hasFix(): boolean {
    return this.point !== undefined;
  }

  check(pose: Pose, place: Place): void {
    const latitude = pose.get(AT.sensorLatitude);
    const longitude = pose.get(AT.sensorLongitude);
    const fresh = pose.isFresh(AT.sensorLatitude) || pose.isFresh(AT.sensorLongitude);
    this.hasMoved = false;
    if (isNullIsland(latitude, longitude)) {
      if (fresh) this.nullIsland('sensor', place);
      this.finish();
      return;
    }
    const zeroCenter = isNullIsland(pose.get(AT.frameCenterLatitude), pose.get(AT.frameCenterLongitude));
    if (zeroCenter && pose.isFresh(AT.frameCenterLatitude) && !(Math.hypot(latitude, longitude) < IN_SIGHT)) {
      this.nullIsland('frame center', place);
    }
    if (Number.isNaN(latitude + longitude)) {
      this.finish();
      return;
    }
    if (latitude !== this.latitude || longitude !== this.longitude) this.move(latitude, longitude, pose, place);
    else {
      if (fresh) this.fixAge.repeat(pose.now, place);
      this.stand(pose, place);
    }
    if (fresh && this.geofence?.contains(latitude, longitude) === false) {
      const measured = `${latitude.toFixed(6)}, ${longitude.toFixed(6)}`;
      const message = `the sensor is outside the geofence, first at ${measured}`;
      this.findings.add('geofence', place, { message, measured, allowed: 'inside the geofence' });
    }
  }

  /** Ends the stretch of standing still. */
  finish(): void {
    this.judgeFreeze();
    this.frozen = undefined;
  }

  judgeFreeze(): void {
    if (!this.frozen) return;
    const { since, until, speed } = this.frozen;
    const measured = rounded((until.time ?? 0) - (since.time ?? 0));
    const allowed = this.findings.limits['position-frozen'].maxSeconds;
    if (measured <= allowed) return;
    const message = `at ${speed}, the position stands still for ${measured} s`;
    this.findings.add('position-frozen', until, { message, measured, allowed, unit: 's', since });
  }

  private nullIsland(kind: string, place: Place): void {
    this.findings.add('null-island', place, { kind, message: `the ${kind} is at 0, 0`, measured: '0, 0' });
  }

  private move(latitude: number, longitude: number, pose: Pose, place: Place): void {
    this.finish();
    const point = toEcef(latitude, longitude, 0);
    const meters = distanceBetween(this.point ?? point, point);
    const seconds = this.fixAge.change(pose.now, place);
    this.latitude = latitude;
    this.longitude = longitude;
    this.point = point;
    this.hasMoved = true;
    this.lag = Math.min(meters, MAX_LAG);
    const allowed = this.findings.limits['position-jump'].maxSpeed;
    if (!(meters > allowed * seconds)) return;
    const measured = beyond(meters / seconds, allowed, 0);
    const message = `the sensor moves ${Math.round(meters)} m within ${rounded(seconds)} s, at ${measured} m/s or more`;
    this.findings.add('position-jump', place, { message, measured, allowed, unit: 'm/s' });
  }

  /** Airspeed has a higher bar than ground speed, since an aircraft may hover or park in a wind. */
  private stand(pose: Pose, place: Place): void {
    const { minSpeed, minAirspeed } = this.findings.limits['position-frozen'];
    const velocity = Math.hypot(pose.get(AT.sensorNorthVelocity), pose.get(AT.sensorEastVelocity));
    const ground = pose.get(AT.platformGroundSpeed, velocity);
    const air = pose.get(AT.platformTrueAirspeed);
    const byAir = Number.isNaN(ground);
    if (!(byAir ? air > minAirspeed : ground > minSpeed)) this.finish();
    else if (this.frozen) this.frozen.until = place;
    else {
      const speed = byAir ? `an airspeed of ${air} m/s` : `a ground speed of ${Math.round(ground)} m/s`;
      this.frozen = { since: place, until: place, speed };
    }
  }
}
