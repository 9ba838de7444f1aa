import { RADIANS, wrapLongitude } from './geodesy.js';
import type { Position } from './geometry.js';

/** No aircraft is faster, in m/s. A fix may be a second old, and noisy. */
const MAX_SPEED = 1000;
const FIX_AGE = 1;
/** A camera that looks up to the horizon moves its frame center this far at once, in meters. */
export const MAX_GLANCE = 500_000;
const METERS_PER_DEGREE = 111_320;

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

/**
 * Whether a fix is a lone one that cannot be reached from its two nearest, which can from each other. A 16-bit sum
 * misses one double error in 32, so a sound checksum does not rule that out.
 */
export function isSpike(fix: Fix | undefined, one: Fix | undefined, other: Fix | undefined, slack = 0): boolean {
  if (!fix || !one || !other) return false;
  return !isReachable(fix, one, slack) && !isReachable(fix, other, slack) && isReachable(one, other, slack);
}

/** Hands each of a series on with its two nearest: those around it, or at either end the next two. */
export class Neighbours<T> {
  private first: T | undefined = undefined;
  private second: T | undefined = undefined;
  private third: T | undefined = undefined;
  private count = 0;

  constructor(private readonly next: (item: T, one: T | undefined, other: T | undefined) => void) {}

  add(item: T): void {
    this.first = this.second;
    this.second = this.third;
    this.third = item;
    const { first, second } = this;
    if (++this.count === 3 && first) this.next(first, second, item);
    if (this.count >= 3 && second) this.next(second, first, item);
  }

  end(): void {
    const { first, second, third } = this;
    if (this.count === 2 && second) this.next(second, undefined, undefined);
    if (third) this.next(third, second, first);
    this.first = this.second = this.third = undefined;
    this.count = 0;
  }
}
