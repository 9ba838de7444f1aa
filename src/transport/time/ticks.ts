import { rounded } from '../../base/values.js';

// The 33-bit clock of PTS, DTS and PCR (H.222.0, 2.4.2), and the limits by which its readings are judged.

export const TICKS_PER_SECOND = 90_000;
export const WRAP = 2 ** 33;

/** Two witnesses that are nearer than this agree, and a step that is smaller raises no doubt. */
export const NEAR = 0.5 * TICKS_PER_SECOND;
/** How late a link delivers a packet, and how long it counts as troubled after a loss. */
export const LATE = 1.5 * TICKS_PER_SECOND;
/** No buffer holds data for over 10 s (ST 1402), and reordered frames add a little. */
export const MAX_BUFFER = 11 * TICKS_PER_SECOND;

/** `a - b`, the short way round. */
export function ticksBetween(a: number, b: number): number {
  const step = a - b;
  return step > WRAP / 2 ? step - WRAP : step < -WRAP / 2 ? step + WRAP : step;
}

/** Any count of ticks as the clock would show it. */
export function wrapped(ticks: number): number {
  const whole = Math.round(ticks);
  return whole >= 0 && whole < WRAP ? whole : ((whole % WRAP) + WRAP) % WRAP;
}

/** To the microsecond, which keeps every tick apart. */
export function toSeconds(ticks: number): number {
  return Math.round((ticks * 1e6) / TICKS_PER_SECOND) / 1e6 + 0;
}

/** For messages. */
export const shownSeconds = (ticks: number) => `${rounded(ticks / TICKS_PER_SECOND)} s`;

/** The usual step between the readings of one witness. No single step changes it much. */
export class Pace {
  usual = 0;

  /** The largest step that raises no doubt. */
  get limit(): number {
    return Math.max(NEAR, 2.5 * this.usual);
  }

  note(step: number): void {
    const { usual } = this;
    if (step !== usual && step > 0)
      this.usual = usual === 0 ? step : Math.min(Math.max(step, usual / 1.5), 1.5 * usual);
  }
}

/** A stretch of a recording in which the clock runs on, so that a reading tells its position on the timeline. */
export class Epoch {
  /** `ticks` is a recent reading, and `position` where it lies. */
  constructor(
    readonly index: number,
    public ticks: number,
    public position: number,
  ) {}

  positionOf(ticks: number): number {
    return this.position + ticksBetween(ticks, this.ticks);
  }

  ticksAt(position: number): number {
    return wrapped(this.ticks + position - this.position);
  }
}

/** Seconds. Times that are closer than a tick are the same. */
export const TICK = 1e-5;

/** Seconds by which one stream can be ahead of another in the file. */
export const MAX_SKEW = MAX_BUFFER / TICKS_PER_SECOND + 1;
