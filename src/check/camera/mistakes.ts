import { degreesBetween, FOOT, NAUTICAL_MILE, RADIANS, type Vector, wrapLongitude } from '../../geo/geodesy.js';
import type { Limits } from '../rules/index.js';
import { type Fit, fitOf, isOff, type Vicinity } from './misfit.js';
import type { Shot } from './shot.js';

type Correction = (sent: Shot) => Partial<Shot>;

const swapSensor: Correction = (s) => ({ latitude: s.longitude, longitude: s.latitude });
const swapCenter: Correction = (s) => ({ centerLatitude: s.centerLongitude, centerLongitude: s.centerLatitude });
const times =
  (factor: number, ...names: (keyof Shot)[]): Correction =>
  (s) =>
    Object.fromEntries(names.map((name) => [name, factor * Number(s[name])]));

const FROM_NORTH = 'The sensor azimuth is measured from north, not from the nose.';
export const TRACK_FITS = 'The heading is wrong: with the track over the ground in its place, the angles fit.';

/** What encoders get wrong, and how to put it right. Of two that fit alike, the first is named. */
// biome-ignore format: a table
const MISTAKES: [cause: string, correct: Correction][] = [
  ["The sensor's latitude and longitude are swapped.", swapSensor],
  ["The frame center's latitude and longitude are swapped.", swapCenter],
  ['Latitude and longitude are swapped, for the sensor and the frame center alike.', (s) => ({ ...swapSensor(s), ...swapCenter(s) })],
  ["The sensor's latitude has the wrong sign: south is negative.", times(-1, 'latitude')],
  ["The sensor's longitude has the wrong sign: west is negative.", times(-1, 'longitude')],
  ["The frame center's latitude has the wrong sign: south is negative.", times(-1, 'centerLatitude')],
  ["The frame center's longitude has the wrong sign: west is negative.", times(-1, 'centerLongitude')],
  ["The sensor's altitude is in feet, not meters.", times(FOOT, 'height')],
  ["The frame center's elevation is in feet, not meters.", times(FOOT, 'centerHeight')],
  ['Both heights are in feet, not meters.', times(FOOT, 'height', 'centerHeight')],
  ["The sensor's altitude is above the ground, not above the sea.", (s) => ({ height: s.height + s.centerHeight })],
  ['The range is in feet, not meters.', times(FOOT, 'range')],
  ['The heights and the range are in feet, not meters.', times(FOOT, 'height', 'centerHeight', 'range')],
  ['The range is in kilometers, not meters.', times(1000, 'range')],
  ['The range is in nautical miles, not meters.', times(NAUTICAL_MILE, 'range')],
  ['The range is measured along the ground.', (s) => ({ range: s.range && Math.hypot(s.range, s.height - s.centerHeight) })],
  [FROM_NORTH, (s) => ({ azimuth: s.azimuth - s.heading })],
  ['The sensor angles are measured from north and the horizon, not from the airframe.', times(0, 'heading', 'pitch', 'roll')],
  ["The sensor angles leave out the platform's pitch and roll.", times(0, 'pitch', 'roll')],
  ['The sensor elevation has the wrong sign: down is negative.', times(-1, 'elevation')],
  ['The sensor azimuth has the wrong sign: it is to run clockwise.', times(-1, 'azimuth')],
  ['The heading has the wrong sign: it is to run clockwise.', times(-1, 'heading')],
  ['The pitch has the wrong sign: nose up is positive.', times(-1, 'pitch')],
  ['The roll has the wrong sign: right wing down is positive.', times(-1, 'roll')],
  ['Pitch and roll are swapped.', (s) => ({ pitch: s.roll, roll: s.pitch })],
  ['Both latitudes have the wrong sign: south is negative.', times(-1, 'latitude', 'centerLatitude')],
  ['Both longitudes have the wrong sign: west is negative.', times(-1, 'longitude', 'centerLongitude')],
  [TRACK_FITS, (s) => ({ heading: s.heading + s.crab })],
];

/** A mistake is named if its correction fits this share of the tests, and leaves no more than this share of the error. */
const MIN_FITS = 0.8;
const MAX_LEFT = 0.4;
/** Of so many mistakes one fits a single geometry by chance, so there it must leave less. */
const MAX_LEFT_IF_STILL = 0.15;
/** Degrees by which the wind turns the nose off the track. */
const MAX_CRAB = 15;
/** Degrees within which an azimuth is the compass bearing of the frame center, and not by chance. */
const SAME_BEARING = 0.5;
/** Seconds between tests. They grow rarer, so that a long flight costs little more than a short one. */
const FIRST_INTERVAL = 0.2;
const DOUBLES_AFTER = 100;

type Aspect = 'range' | 'angles';

/** What the tests of one mistake have shown. Errors are in units of their limit. */
class Evidence {
  tests = 0;
  fits = 0;
  before = 0;
  after = 0;
  /** What is left of both aspects' errors. */
  left = 0;
}

/** Finds the cause of a misfit by trying common mistakes on it. */
export class Mistakes {
  private readonly evidence = { range: MISTAKES.map(() => new Evidence()), angles: MISTAKES.map(() => new Evidence()) };
  private readonly tests = { range: 0, angles: 0 };
  private bearings = 0;
  private zeroRanges = 0;
  private testedAt = Number.NaN;
  private first: Vector | undefined = undefined;
  private hasMoved = false;

  constructor(private readonly limits: Limits) {}

  test(vicinity: Vicinity, fit: Fit): void {
    const { time, heading, azimuth, range } = vicinity.shots[vicinity.at];
    const { tests } = this;
    const interval = FIRST_INTERVAL * (1 + Math.min(tests.range || Infinity, tests.angles || Infinity) / DOUBLES_AFTER);
    const aspects = (['range', 'angles'] as const).filter((aspect) => isOff(fit[aspect]));
    if (Math.abs(time - this.testedAt) < interval && aspects.every((aspect) => tests[aspect] > 0)) return;
    this.testedAt = time;
    this.first ??= fit.sight;
    this.hasMoved ||= degreesBetween(this.first, fit.sight) > this.limits['line-of-sight'].maxDegrees;
    for (const aspect of aspects) tests[aspect]++;
    const bearing = Math.atan2(fit.sight[1], fit.sight[0]) / RADIANS;
    const isBearing = Math.abs(wrapLongitude(bearing - azimuth)) < SAME_BEARING;
    if (isOff(fit.angles) && isBearing && Math.abs(wrapLongitude(heading)) > fit.angles.allowed) this.bearings++;
    if (isOff(fit.range) && range === 0) this.zeroRanges++;
    for (const [index, [cause, correct]] of MISTAKES.entries()) {
      const corrected = this.fitWith(vicinity, correct);
      const errorOf = ({ sent, allowed }: Fit[Aspect]) => sent / allowed || 0;
      for (const aspect of aspects) {
        const [was, now, other] = [fit[aspect], corrected[aspect], aspect === 'range' ? 'angles' : 'range'] as const;
        if (Number.isNaN(now.sent)) continue;
        const evidence = this.evidence[aspect][index];
        // A correction that bears on both must mend both, unless it is too exact for chance.
        const isExact = isOff(fit[other]) && now.sent <= MAX_LEFT_IF_STILL * now.allowed;
        const spoils = isOff(corrected[other]) && corrected[other].sent !== fit[other].sent && !isExact;
        evidence.tests++;
        if (now.least <= now.allowed + (cause === TRACK_FITS ? MAX_CRAB : 0) && !spoils) evidence.fits++;
        evidence.before += errorOf(was);
        evidence.after += errorOf(now);
        evidence.left += errorOf(corrected.range) + errorOf(corrected.angles);
      }
    }
  }

  /** Whether the angles fit with the elevation's sign turned round. */
  fitsMirrored(vicinity: Vicinity): boolean {
    return !isOff(this.fitWith(vicinity, times(-1, 'elevation')).angles);
  }

  /** Undefined where none fits. */
  causeOf(aspect: Aspect): string | undefined {
    const all = this.tests[aspect];
    if (aspect === 'range' && all > 0 && this.zeroRanges >= MIN_FITS * all)
      return 'The encoder writes zero when it has no range.';
    const most = this.hasMoved ? MAX_LEFT : MAX_LEFT_IF_STILL;
    const scores = this.evidence[aspect].map(({ tests, fits, before, after, left }) =>
      tests > all / 2 && fits >= MIN_FITS * tests && after <= most * before ? left / tests : Infinity,
    );
    const best = Math.min(...scores);
    // An azimuth that is the bearing is no chance, whatever else is wrong with the elevation.
    if (aspect === 'angles' && all > 0 && this.bearings >= MIN_FITS * all && best > 1 / 2) return FROM_NORTH;
    return best < Infinity ? MISTAKES[scores.findIndex((score) => score <= best + 0.02)][0] : undefined;
  }

  private fitWith({ shots, at }: Vicinity, correct: Correction): Fit {
    return fitOf({ shots: shots.map((shot) => shot.with(correct(shot))), at }, this.limits);
  }
}
