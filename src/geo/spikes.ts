import { InOrder } from '../base/in-order.js';
import { METERS_PER_DEGREE, RADIANS, wrapLongitude } from './geodesy.js';
import type { Position } from './geometry.js';

/** No aircraft is faster, in m/s. A fix may be a second old, and noisy. */
const MAX_SPEED = 1000;
const FIX_AGE = 1;
/** A camera that looks up to the horizon moves its frame center this far at once, in meters. */
const MAX_GLANCE = 500_000;

export interface Fix extends Position {
  time: number | null;
}

/** `slack` is in meters. A rough distance does here, and costs little. */
function isReachable(a: Fix, b: Fix, slack: number): boolean {
  const reach = MAX_SPEED * (Math.abs((a.time ?? Infinity) - (b.time ?? 0)) + FIX_AGE) + slack;
  const north = (a.latitude - b.latitude) * METERS_PER_DEGREE;
  const east = wrapLongitude(a.longitude - b.longitude) * METERS_PER_DEGREE;
  const up = (a.msl ?? Number.NaN) - (b.msl ?? Number.NaN) || 0;
  if (Math.abs(north) + Math.abs(east) + Math.abs(up) <= reach) return true;
  return (
    Math.hypot(north, east * Math.cos(Math.max(Math.abs(a.latitude), Math.abs(b.latitude)) * RADIANS), up) <= reach
  );
}

function isSpike(fix: Fix | undefined, one: Fix | undefined, other: Fix | undefined, slack: number): boolean {
  if (!fix || !one || !other) return false;
  return !isReachable(fix, one, slack) && !isReachable(fix, other, slack) && isReachable(one, other, slack);
}

/** Where one record puts the aircraft and the frame center. */
export interface Fixes {
  sensor: Fix | undefined;
  center: Fix | undefined;
}

/**
 * Whether a record has a fix that cannot be reached from its two nearest, which can from each other. A 16-bit sum
 * misses some double errors, so a sound checksum does not rule that out.
 */
const isLone = ({ sensor, center }: Fixes, one: Fixes | undefined, other: Fixes | undefined) =>
  isSpike(sensor, one?.sensor, other?.sensor, 0) || isSpike(center, one?.center, other?.center, MAX_GLANCE);

/**
 * Puts one stream's records in time order for a map, and judges each by its two nearest: those around it, or at
 * either end the next two.
 */
export class TrackJudge<T extends Fixes & { time: number; weight: number }> {
  private readonly ordered = new InOrder<T>((item) => this.take(item));
  private first: T | undefined = undefined;
  private second: T | undefined = undefined;
  private third: T | undefined = undefined;
  private count = 0;

  constructor(private readonly next: (item: T, isLone: boolean) => void) {}

  add(item: T): void {
    this.ordered.add(item);
  }

  end(): void {
    this.ordered.end();
    const { first, second, third } = this;
    if (this.count === 2 && second) this.next(second, false);
    if (third) this.next(third, isLone(third, second, first));
    this.first = this.second = this.third = undefined;
    this.count = 0;
  }

  private take(item: T): void {
    this.first = this.second;
    this.second = this.third;
    this.third = item;
    const { first, second } = this;
    if (++this.count === 3 && first) this.next(first, isLone(first, second, item));
    if (this.count >= 3 && second) this.next(second, isLone(second, first, item));
  }
}
