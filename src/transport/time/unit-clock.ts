/** Seconds. A clock that moves by less stands still, and one that steps back by more has begun again. */
const STILL = 0.001;
const MAX_BACK = 1;

/** Times the packets of one stream by the clock of a container that is not MPEG-TS, and where that fails by their stamps. */
export class UnitClock {
  /** How often it has begun again. */
  epoch = 0;
  /** Whether the last packet's time came from its stamp, the clock standing still. */
  isStanding = false;
  private unit: object | undefined = undefined;
  private reading = Number.NaN;
  private shift = 0;
  private time = Number.NaN;
  private step = 0;
  /** The time stamp less the time when the clock last moved, in seconds. */
  private stampLead = Number.NaN;

  /** The packets of one `unit` share its time. `stamp` is in microseconds. */
  timeOf(unit: object, reading: number, stamp: number | null): number {
    if (unit === this.unit) return this.time;
    const moved = reading - this.reading;
    const byStamp = (stamp ?? Number.NaN) / 1e6 - this.stampLead;
    this.unit = unit;
    this.reading = reading;
    this.isStanding = Math.abs(moved) < STILL && byStamp > reading + this.shift + STILL;
    if (moved < -MAX_BACK) {
      this.shift = this.time + this.step - reading;
      this.epoch++;
    }
    const time = this.isStanding ? byStamp : reading + this.shift;
    if (!(Math.abs(moved) < STILL) || Number.isNaN(this.stampLead)) this.stampLead = (stamp ?? Number.NaN) / 1e6 - time;
    if (time > this.time) this.step = Math.min(time - this.time, MAX_BACK);
    this.time = Math.round(time * 1e6) / 1e6 + 0;
    return this.time;
  }
}
