import { NEAR, TICKS_PER_SECOND } from './ticks.js';

/** A time stamp that is this near to a packet's place agrees with it. More is allowed where the stamps jitter. */
const TOLERANCE = 0.07 * TICKS_PER_SECOND;
/** Time stamps that stray alike for this long, and so many of them, have been set. */
const MAX_STRAYING = 0.7 * TICKS_PER_SECOND;
const STRAYS = 3;
/** For this long, stamps that seem to have been set may only have come in a bunch. */
const PROBATION = 3 * TICKS_PER_SECOND;

/** How one stream's time stamps run beside the timeline, so that a stamp can tell a position. All is in ticks. */
export class StampLine {
  /** Stamp minus position. NaN until a stamp has shown it. */
  offset = Number.NaN;
  /** Whether the stamps have kept to it since it was learnt. */
  isSteady = true;
  private jitter = 0;
  /** Since which place the stamps have strayed by the same error, and how many did. */
  private straying: { place: number; error: number; count: number } | undefined = undefined;

  /** The place at which the offset was last changed, and what it had been for long before that. */
  private changedAt = -Infinity;
  private former = Number.NaN;

  get isWitness(): boolean {
    return this.isSteady && !Number.isNaN(this.offset);
  }

  get tolerance(): number {
    return Math.max(TOLERANCE, 1.5 * this.jitter);
  }

  positionOf(stamp: number): number {
    return stamp - this.offset;
  }

  /** By how much a stamp is later than this position. `place` is where the timeline stands. */
  errorOf(stamp: number, position: number, place: number): number {
    const error = stamp - this.offset - position;
    const formerError = place - this.changedAt <= PROBATION ? stamp - this.former - position : Number.NaN;
    return Math.abs(formerError) < Math.abs(error) ? formerError : error;
  }

  /** Notes a stamp that agrees with its packet's position, or is the first. */
  learn(stamp: number, position: number): void {
    const error = stamp - this.offset - position;
    this.offset = Number.isNaN(error) ? stamp - position : this.offset + error / 8;
    this.jitter = Math.max(0.98 * this.jitter, Math.min(Math.abs(error) || 0, TOLERANCE / 1.5 + this.jitter / 2));
    this.isSteady ||= !Number.isNaN(error);
    this.straying = undefined;
  }

  /**
   * Notes a stamp that is off, which damage to the link may excuse. True if it shows, with those before it, that the
   * stamps have been set.
   */
  stray(error: number, place: number, isExcused: boolean): boolean {
    const known = this.straying;
    const isAlike = known !== undefined && Math.abs(error - known.error) <= 2 * TOLERANCE;
    const straying = isAlike ? known : { place, error, count: 0 };
    this.straying = straying;
    straying.count++;
    if (!isExcused && Math.abs(error) <= NEAR)
      this.jitter = Math.max(this.jitter, Math.min(Math.abs(error), 2 * this.jitter + TOLERANCE));
    if (isExcused ? straying.count < STRAYS || place - straying.place < MAX_STRAYING : !known) return false;
    // Stamps that are off by something else each time keep no step with the clock, and are no witness.
    this.isSteady = isAlike;
    if (place - this.changedAt > PROBATION) this.former = this.offset;
    this.changedAt = place;
    this.offset += error;
    this.straying = isAlike ? undefined : straying;
    return true;
  }

  /** Another recording begins. */
  forget(): void {
    this.offset = this.former = Number.NaN;
    this.isSteady = true;
    this.straying = undefined;
  }
}
