import type { Place } from '../findings.js';

/** A value that is repeated may have been measured this many seconds before its last repeat. */
const MAX_AGE = 5;
/** The first value may be as old as one period of a slow GPS. */
const FIRST_AGE = 1;
/** Time stamps jitter, so no speed is taken over less than this. */
const MIN_INTERVAL = 0.2;

/** How long a value may have taken to change, when its source updates more slowly than packets are sent. */
export class Age {
  private changedAt = Number.NaN;
  private sentAt = Number.NaN;
  private sentTime = 0;

  repeat(now: number, place: Place): void {
    this.sentAt = now;
    this.sentTime = place.time ?? 0;
  }

  /** Seconds over which the change took place, by the more lenient of the two clocks; NaN for the first value. */
  change(now: number, place: Place): number {
    const sinceSent = Math.max(Math.abs(now - this.sentAt), (place.time ?? 0) - this.sentTime);
    const held = Math.min(Math.abs(this.sentAt - this.changedAt), MAX_AGE);
    this.changedAt = Number.isNaN(this.sentAt) ? now - FIRST_AGE : now;
    this.repeat(now, place);
    return Math.max(sinceSent + held, MIN_INTERVAL);
  }
}
