import { rounded } from '../../base/values.js';
import { axesAt, FOOT, MILE, NAUTICAL_MILE, plus, RADIANS, toEcef, within, wrapLongitude } from '../../geo/geodesy.js';
import { AT, type Pose } from '../../geo/pose.js';
import { Shot } from '../camera/shot.js';
import { beyond, type Findings, type Place } from '../findings.js';
import { Streak } from './streak.js';

/** Seconds. Over a shorter leg the noise of the fixes counts for too much, and a longer one may cut a curve short. */
const MIN_LEG = 0.95;
const MAX_STRAIGHT = 5;
/** A recording of fewer legs proves nothing. */
const MIN_LEGS = 3;
/** ST 0601 tag 56 holds no more, and below the other the track has no direction, in m/s. */
const MAX_SENT = 255;
const MIN_MOVING = 5;
const SAME_RATIO = 0.06;
const WRONG_UNITS: [ratio: number, unit: string][] = [
  [3.6, 'km/h'],
  [3600 / NAUTICAL_MILE, 'knots'],
  [3600 / MILE, 'miles an hour'],
  [1 / FOOT, 'feet a second'],
];

/** Follows one stream's track from fix to fix, and judges its ground speed by that. */
export class SpeedRule {
  /** Over the last leg: the speed in m/s, the track's direction, and that less the heading. */
  speed = Number.NaN;
  track = Number.NaN;
  crab = Number.NaN;
  private readonly streak: Streak;
  /** Where the leg began, and that packet's time stamp in seconds and ground speed. */
  private from: Shot | undefined = undefined;
  private fromStamp = 0;
  private fromSpeed = Number.NaN;
  /** Over the legs that disagree: the speeds that were sent, those of the track, and the first less the airspeed. */
  private sent = 0;
  private flown = 0;
  private offAirspeed = 0;

  constructor(private readonly findings: Findings) {
    this.streak = new Streak(findings, 'ground-speed', MIN_LEGS);
  }

  /** Takes a packet with a new fix. A leg begins and ends with one, since a fix that is repeated is old. */
  check(pose: Pose, place: Place): void {
    if (Math.abs((place.time ?? 0) - (this.from?.time ?? Number.NaN)) < MIN_LEG) return;
    const shot = new Shot().read(pose, place);
    const groundSpeed = pose.get(AT.platformGroundSpeed);
    if (this.from)
      this.judge(
        this.from,
        shot,
        pose.now - this.fromStamp,
        (this.fromSpeed + groundSpeed) / 2,
        pose.get(AT.platformTrueAirspeed),
      );
    this.from = shot;
    this.fromStamp = pose.now;
    this.fromSpeed = groundSpeed;
  }

  finish(): void {
    this.streak.finish();
  }

  private judge(from: Shot, to: Shot, byStamps: number, sent: number, airspeed: number): void {
    const way = plus(toEcef(to.latitude, to.longitude, 0), toEcef(from.latitude, from.longitude, 0), -1);
    const [north, east] = within(axesAt(to.latitude, to.longitude), way);
    const meters = Math.sqrt(north * north + east * east);
    const seconds = to.time - from.time;
    const speed = meters / seconds;
    this.speed = speed;
    this.track = speed > MIN_MOVING && seconds <= MAX_STRAIGHT ? Math.atan2(east, north) / RADIANS : Number.NaN;
    this.crab = wrapLongitude(this.track - from.heading - wrapLongitude(to.heading - from.heading) / 2);
    const { maxPercent, maxSpeed } = this.findings.limits['ground-speed'];
    const limitAt = (flown: number) => Math.max(maxSpeed, (flown * maxPercent) / 100);
    const fits = (flown: number) => Math.abs(sent - Math.min(flown, MAX_SENT)) <= limitAt(flown);
    if (!(sent >= 0 && speed >= 0 && speed <= this.findings.limits['position-jump'].maxSpeed)) return;
    // A clock that is wrong is another rule's concern.
    if (fits(speed) || fits(meters / byStamps)) this.streak.agree();
    else if (sent < speed || seconds <= MAX_STRAIGHT) {
      if (sent < MAX_SENT) {
        this.sent += sent;
        this.flown += speed;
        this.offAirspeed += Math.abs(sent - airspeed);
      }
      const allowed = Math.floor(limitAt(speed) * 10) / 10;
      const measured = beyond(Math.abs(sent - speed), allowed, 1);
      const message = `the ground speed is ${rounded(sent, 1)} m/s, ${measured} m/s off the track's ${rounded(speed, 1)} m/s`;
      this.streak.disagree(to.place, { message, cause: this.cause, measured, allowed, unit: 'm/s' });
    }
  }

  private readonly cause = (): string | undefined => {
    const ratio = this.sent / this.flown;
    if (ratio === 0) return 'The encoder writes zero when it has no ground speed.';
    if (this.offAirspeed < SAME_RATIO * this.sent) return 'The encoder sends the airspeed as the ground speed.';
    const misses = WRONG_UNITS.map(([wrong]) => Math.abs(ratio / wrong - 1));
    const least = Math.min(...misses);
    return least <= SAME_RATIO
      ? `The ground speed is in ${WRONG_UNITS[misses.indexOf(least)][1]}, not m/s.`
      : undefined;
  };
}
