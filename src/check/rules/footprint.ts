import { rayOf } from '../../geo/attitude.js';
import {
  degreesBetween,
  FOOT,
  lengthOf,
  METERS_PER_DEGREE,
  plus,
  RADIANS,
  type Vector,
  wrapLongitude,
} from '../../geo/geodesy.js';
import { encloses, type Ring } from '../../geo/rings.js';
import { type Fit, MAX_LAG, pathOf, type Vicinity } from '../camera/misfit.js';
import type { Shot } from '../camera/shot.js';
import { beyond, type Fault, type Findings } from '../findings.js';
import { Streak } from './streak.js';

/** Corners are sent in steps of a quarter meter, so a smaller footprint than this has no shape. */
const MIN_SIZE = 2;
/** The most that ST 0601 tag 22 holds, and a few of its steps, in meters. */
const MAX_WIDTH = 10_000;
const WIDTH_STEP = 0.5;
/** Two ratios that are within this of each other are the same. */
const SAME_RATIO = 0.03;
const WRONG_WIDTHS: [ratio: number, cause: string][] = [
  [0, 'The encoder writes zero when it has no target width.'],
  [1 / FOOT, 'The target width is in feet, not meters.'],
  [1 / 2, 'The target width is that of half the picture.'],
  [2, 'The field of view is that of half the picture.'],
];

/** Judges whether one stream's corners, field of view and target width describe a picture. */
export class FootprintRule {
  /** For the field of view, the width and the corners. */
  private readonly streaks: Streak[];

  constructor(private readonly findings: Findings) {
    this.streaks = [0, 1, 2].map(() => new Streak(findings, 'footprint'));
  }

  get isInDoubt(): boolean {
    return this.streaks.some((streak) => streak.isOpen);
  }

  /** Takes a shot only if nothing is wrong with it. */
  isSound(vicinity: Vicinity, fit: Fit): boolean {
    const faults = this.faultsOf(vicinity, fit);
    if (faults.some(Boolean)) return false;
    for (let index = 0; index < faults.length; index++) if (faults[index] === undefined) this.streaks[index].agree();
    return true;
  }

  check(vicinity: Vicinity, fit: Fit): void {
    const { place, count } = vicinity.shots[vicinity.at];
    for (const [index, fault] of this.faultsOf(vicinity, fit).entries()) {
      if (fault) this.streaks[index].disagree(place, { ...fault, count });
      else if (fault === undefined) this.streaks[index].agree();
    }
  }

  finish(): void {
    for (const streak of this.streaks) streak.finish();
  }

  /** For each streak: its fault, undefined for none, or null where the shot does not tell. */
  private faultsOf(vicinity: Vicinity, fit: Fit): (Fault | undefined | null)[] {
    const shot = vicinity.shots[vicinity.at];
    const { across, down, corners } = shot;
    const hasCenter = !Number.isNaN(shot.centerLatitude);
    return [
      across === 0 || down === 0
        ? zeroFault(across === 0 ? 'horizontal' : 'vertical')
        : across > 0 || down > 0
          ? undefined
          : null,
      hasCenter && across > 0 && shot.width >= 0 ? this.widthFault(shot, fit) : null,
      hasCenter && corners && !showsHorizon(shot, fit) ? shapeFault(vicinity) : null,
    ];
  }

  /** Whichever of the range and the distance suits the width counts, since other rules judge those. */
  private widthFault(shot: Shot, { distance, ray }: Fit): Fault | undefined {
    const { width, across, range } = shot;
    const allowed = this.findings.limits.footprint.maxRatio;
    const views = [range, distance]
      .filter((meters) => meters > 0)
      .map((meters) => 2 * meters * Math.tan((across / 2) * RADIANS));
    const fits = (view: number, stretch: number) =>
      width + WIDTH_STEP >= Math.min(view, MAX_WIDTH) / allowed && width - WIDTH_STEP <= view * stretch * allowed;
    if (views.length === 0 || views.some((view) => fits(view, 1))) return undefined;
    // A picture that is rolled lies aslant on the ground, and covers more of it.
    const right = rayOf(shot, shot, [0, 1, 0]);
    if (views.some((view) => fits(view, lengthOf(plus(right, ray, -right[2] / ray[2]))))) return undefined;
    const ratio = width / views[0];
    return {
      kind: 'width',
      message: `the target width is ${beyond(width, 0, 0)} m, but the field of view covers ${beyond(views[0], 0, 0)} m`,
      cause: WRONG_WIDTHS.find(([wrong]) => Math.abs(ratio - wrong) <= SAME_RATIO * wrong)?.[1],
      ...(width > 0 && { measured: beyond(Math.max(ratio, 1 / ratio), allowed, 2), allowed }),
    };
  }
}

function zeroFault(which: string): Fault {
  const cause = 'The encoder writes zero when it has no field of view.';
  return { kind: 'zero', message: `the ${which} field of view is 0`, cause, measured: 0 };
}

/** Then the upper corners are nowhere. */
function showsHorizon({ across, down }: Shot, { ray, sight }: Fit): boolean {
  return degreesBetween(Number.isNaN(ray[2]) ? sight : ray, [0, 0, 1]) + Math.hypot(across || 0, down || 0) / 2 > 90;
}

function shapeFault(vicinity: Vicinity): Fault | undefined {
  const { centerLatitude, centerLongitude, corners = [], width } = vicinity.shots[vicinity.at];
  const east = METERS_PER_DEGREE * Math.cos(centerLatitude * RADIANS);
  const flat = (latitude: number, longitude: number): Ring[number] => [
    wrapLongitude(longitude - centerLongitude) * east,
    (latitude - centerLatitude) * METERS_PER_DEGREE,
  ];
  const ring = corners.map(({ latitude, longitude }) => flat(latitude, longitude));
  const reach = Math.max(...ring.map(([x, y]) => Math.hypot(x, y)));
  if (reach < MIN_SIZE) {
    const cause = 'The encoder writes zeros when it has no corners.';
    return width > 4 * MIN_SIZE
      ? { kind: 'point', message: 'the corners all lie on the frame center', cause }
      : undefined;
  }
  // Degrees are no plane near a pole.
  if (reach > ((90 - Math.abs(centerLatitude)) * METERS_PER_DEGREE) / 2 && Math.abs(centerLatitude) > 85)
    return undefined;
  if (crosses(ring)) {
    const isOrder = [
      [0, 1, 3, 2],
      [0, 2, 1, 3],
    ].some((order) => surrounds(order.map((index) => ring[index])));
    const cause = isOrder ? 'Two corners are swapped: they are to run clockwise from the upper left.' : undefined;
    return { kind: 'cross', message: 'the edges between the corners cross', cause };
  }
  if (surrounds(ring)) return undefined;
  // The frame center may be of another moment than the corners. The third member makes steps of a like size.
  const centers = pathOf(
    vicinity,
    MAX_LAG,
    (other): Vector => [...flat(other.centerLatitude, other.centerLongitude), reach],
  );
  if (centers.some(([x, y]) => encloses(ring, x, y))) return undefined;
  const [x, y] = [0, 1].map((axis) => ring.reduce((sum, corner) => sum + corner[axis], 0) / 4);
  const measured = Math.round(Math.hypot(x, y));
  const isSwapped = surrounds(corners.map(({ latitude, longitude }) => flat(longitude, latitude)));
  return {
    message: `the corners do not surround the frame center: their middle is ${measured} m from it`,
    cause: isSwapped ? "The corners' latitudes and longitudes are swapped." : undefined,
    ...{ kind: 'apart', measured, allowed: 0 },
  };
}

const surrounds = (ring: Ring) => !crosses(ring) && encloses(ring, 0, 0);

/** A quadrilateral whose edges cross turns twice to the left and twice to the right. */
function crosses(ring: Ring): boolean {
  const turns = ring.map(([x, y], index) => {
    const [next, after] = [ring[(index + 1) % 4], ring[(index + 2) % 4]];
    return Math.sign((next[0] - x) * (after[1] - y) - (next[1] - y) * (after[0] - x));
  });
  return !turns.includes(0) && turns[0] + turns[1] + turns[2] + turns[3] === 0;
}
