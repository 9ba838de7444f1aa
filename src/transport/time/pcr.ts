import { LATE, MAX_BUFFER, Pace, TICKS_PER_SECOND, ticksBetween } from './ticks.js';

/** What a PCR did since the last. A leap is told when the next one bears it out, and a stray when the next does not. */
export interface PcrListener {
  leap(ticks: number, flagged: boolean, offset: number): void;
  stray(ticks: number, offset: number): void;
}

/** Follows the PCRs of one PID, and counts the ticks that have surely passed. */
export class PcrTrack {
  elapsed = 0;
  /** What the last reading added to that. */
  step = 0;
  /** Whether it lies behind the one before. */
  isBack = false;
  /** Whether a discontinuity before the next has been announced outside the stream. */
  isAnnounced = false;
  private last = Number.NaN;
  private troubles = 0;
  private suspect: { ticks: number; flagged: boolean; offset: number } | undefined = undefined;
  private readonly pace = new Pace();

  constructor(private readonly listener: PcrListener) {}

  /** `troubles` counts the losses and the late packets so far. */
  read(ticks: number, flagged: boolean, offset: number, troubles: number): void {
    let step = ticksBetween(ticks, this.last) || 0;
    const { suspect } = this;
    this.suspect = undefined;
    if (suspect) {
      const leap = ticksBetween(suspect.ticks, this.last);
      const since = ticksBetween(ticks, suspect.ticks);
      // A late datagram holds several.
      const isLate = leap < 0 && leap >= -LATE && !suspect.flagged && troubles !== this.troubles;
      // It goes on from the suspect, and is no nearer to what came before that.
      if (since >= 0 && since <= Math.abs(step) && !isLate) {
        this.listener.leap(leap, suspect.flagged, suspect.offset);
        if (leap > 0 && leap <= MAX_BUFFER) this.pace.note(leap);
        this.last = suspect.ticks;
        step = since;
      } else if (leap > 0 || leap < -LATE) this.listener.stray(leap, suspect.offset);
    }
    this.isBack = step < 0;
    this.step = 0;
    if (step < 0 || step > this.pace.limit || (flagged && step > MAX_FLAGGED_STEP))
      this.suspect = { ticks, flagged, offset };
    else {
      this.pace.note(step);
      this.step = step;
      this.elapsed += step;
      this.last = ticks;
      this.troubles = troubles;
    }
  }
}

/** A PCR is due every 100 ms (H.222.0, 2.7.2), so a flagged one that is later belongs to another clock. */
const MAX_FLAGGED_STEP = 0.1 * TICKS_PER_SECOND + 1;
