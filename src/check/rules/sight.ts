import { rounded } from '../../base/values.js';
import { RADIANS, toEcef, toLocal, type Vector, wrapLongitude } from '../../geo/geodesy.js';
import { boresightOf, isNullIsland } from '../../geo/geometry.js';
import { AT, type Pose } from '../../geo/pose.js';
import type { Fault, Findings, Place } from '../findings.js';

/** The geoid is never further from the ellipsoid than this, in meters. */
const MAX_GEOID_HEIGHT = 110;
/** What GPS and terrain data are off by on a good day, in meters. It matters only at short range. */
const POSITION_ERROR = 10;
/** Degrees within which an azimuth is the compass bearing of the frame center, and not by chance. */
const SAME_BEARING = 0.5;

const WRONG_UNITS: [ratio: number, cause: string][] = [
  [1 / 0.3048, 'The range is in feet, not meters.'],
  [0.001, 'The range is in kilometers, not meters.'],
  [1 / 1852, 'The range is in nautical miles, not meters.'],
];

type Angles = [heading: number, pitch: number, roll: number, azimuth: number, elevation: number];

const FROM_NORTH = 'The sensor azimuth is measured from north, not from the nose.';
const WRONG_ANGLES: [corrected: (sent: Angles) => Angles, cause: string][] = [
  [([h, p, r, a, e]) => [h, p, r, a - h, e], FROM_NORTH],
  [
    ([, , , a, e]) => [0, 0, 0, a, e],
    'The sensor angles are measured from north and the horizon, not from the airframe.',
  ],
  [([h, , , a, e]) => [h, 0, 0, a, e], "The sensor angles leave out the platform's pitch and roll."],
  [([h, p, r, a, e]) => [h, p, r, a, -e], 'The sensor elevation has the wrong sign: down is negative.'],
  [([h, p, r, a, e]) => [h, p, r, -a, e], 'The sensor azimuth runs counterclockwise.'],
];

/** Reports a disagreement only once it lasts: sources that are sampled at different moments part during a slew. */
class Streak {
  private agreed = false;
  private since: Place | undefined;
  private held: { place: Place; fault: Fault; count: number } | undefined;

  constructor(
    private readonly findings: Findings,
    private readonly rule: 'slant-range' | 'line-of-sight',
  ) {}

  agree(): void {
    this.agreed = true;
    this.since = this.held = undefined;
  }

  disagree(place: Place, fault: Fault): void {
    this.since ??= place;
    this.held = { place, fault, count: (this.held?.count ?? 0) + 1 };
    if (rounded((place.time ?? 0) - (this.since.time ?? 0)) >= this.findings.limits[this.rule].minSeconds)
      this.report();
  }

  /** A recording that never agrees is at fault, however short. */
  finish(): void {
    if (!this.agreed) this.report();
  }

  private report(): void {
    const { held, since } = this;
    if (held) this.findings.add(this.rule, held.place, { ...held.fault, count: held.count, since });
    this.held = undefined;
  }
}

/** Judges one stream's range and angles against the line from its sensor to its frame center. */
export class SightRules {
  private readonly range: Streak;
  private readonly angles: Streak;

  constructor(private readonly findings: Findings) {
    this.range = new Streak(findings, 'slant-range');
    this.angles = new Streak(findings, 'line-of-sight');
  }

  /** `lag` is how far the sensor's fix may trail it, in meters. */
  check(pose: Pose, place: Place, lag: number): void {
    const latitude = pose.get(AT.sensorLatitude);
    const longitude = pose.get(AT.sensorLongitude);
    const centerLatitude = pose.get(AT.frameCenterLatitude);
    const centerLongitude = pose.get(AT.frameCenterLongitude);
    if (isNullIsland(latitude, longitude) || isNullIsland(centerLatitude, centerLongitude)) return;
    const [height, centerHeight, doubt] = heightsOf(pose);
    const sensor = toEcef(latitude, longitude, height);
    const center = toEcef(centerLatitude, centerLongitude, centerHeight);
    const sight = toLocal(center[0] - sensor[0], center[1] - sensor[1], center[2] - sensor[2], latitude, longitude);
    const distance = Math.sqrt(sight[0] ** 2 + sight[1] ** 2 + sight[2] ** 2);
    if (Number.isNaN(distance)) return;
    this.checkRange(pose.get(AT.slantRange), distance, lag + doubt, place);
    this.checkAngles(pose, sight, distance, lag + doubt + POSITION_ERROR, place);
  }

  finish(): void {
    this.range.finish();
    this.angles.finish();
  }

  private checkRange(range: number, distance: number, slack: number, place: Place): void {
    if (Number.isNaN(range)) return;
    const { maxPercent, maxMeters } = this.findings.limits['slant-range'];
    const allowed = Math.max(maxMeters, (distance * maxPercent) / 100) + slack;
    const measured = Math.abs(range - distance);
    if (measured <= allowed) {
      this.range.agree();
      return;
    }
    const unit = WRONG_UNITS.find(([ratio]) => Math.abs(range / ratio - distance) <= allowed);
    this.range.disagree(place, {
      message: `the slant range is ${Math.round(range)} m, ${Math.round(measured)} m off the ${Math.round(distance)} m to the frame center`,
      cause: range === 0 ? 'The encoder writes zero when it has no range.' : unit?.[1],
      ...{ measured: rounded(measured), allowed: Math.round(allowed), unit: 'm' },
    });
  }

  private checkAngles(pose: Pose, sight: Vector, distance: number, slack: number, place: Place): void {
    const sent: Angles = [
      pose.get(AT.platformHeadingAngle),
      pose.pitch,
      pose.roll,
      pose.get(AT.sensorRelativeAzimuthAngle),
      pose.get(AT.sensorRelativeElevationAngle),
    ];
    const measured = degreesOff(sent, sight, distance);
    if (Number.isNaN(measured) || distance <= slack) return;
    const allowed = this.findings.limits['line-of-sight'].maxDegrees + Math.asin(slack / distance) / RADIANS;
    if (measured <= allowed) {
      this.angles.agree();
      return;
    }
    this.angles.disagree(place, {
      message: `the angles point ${measured.toFixed(1)} degrees away from the frame center`,
      cause: wrongAngleCause(sent, sight, distance, allowed),
      ...{ measured: rounded(measured), allowed: Math.round(allowed * 10) / 10, unit: 'deg' },
    });
  }
}

/** The common mistake whose correction brings the angles nearest to `sight`, if that is near enough. */
function wrongAngleCause(sent: Angles, sight: Vector, distance: number, allowed: number): string | undefined {
  const misses = WRONG_ANGLES.map(([corrected]) => degreesOff(corrected(sent), sight, distance));
  const least = Math.min(...misses);
  if (least <= allowed) return WRONG_ANGLES[misses.indexOf(least)][1];
  const [heading, , , azimuth] = sent;
  const isBearing = Math.abs(wrapLongitude(Math.atan2(sight[1], sight[0]) / RADIANS - azimuth)) < SAME_BEARING;
  return isBearing && Math.abs(wrapLongitude(heading)) > allowed ? FROM_NORTH : undefined;
}

/** The heights of the sensor and the frame center on one datum, or else with the doubt that two datums leave. */
function heightsOf(pose: Pose): [sensor: number, center: number, doubt: number] {
  const ellipsoid = pose.sensorEllipsoidHeight;
  const centerEllipsoid = pose.get(AT.frameCenterHeightAboveEllipsoid);
  if (!Number.isNaN(ellipsoid + centerEllipsoid)) return [ellipsoid, centerEllipsoid, 0];
  const sea = pose.get(AT.sensorTrueAltitude);
  const centerSea = pose.get(AT.frameCenterElevation);
  if (!Number.isNaN(sea + centerSea)) return [sea, centerSea, 0];
  return Number.isNaN(sea) ? [ellipsoid, centerSea, MAX_GEOID_HEIGHT] : [sea, centerEllipsoid, MAX_GEOID_HEIGHT];
}

/** The angle between where the sensor points and `sight`. */
function degreesOff(angles: Angles, sight: Vector, distance: number): number {
  const ray = boresightOf(angles[0], angles[1], angles[2], angles[3], angles[4]);
  const cosine = (ray[0] * sight[0] + ray[1] * sight[1] + ray[2] * sight[2]) / distance;
  return Math.acos(Math.max(-1, Math.min(1, cosine))) / RADIANS;
}
