/** Microseconds. A larger step back is no reordering, and a larger one forward is a clock that was set. */
const MAX_BACK = 1e6;
const MAX_FORWARD = 86_400e6;
/** A corrupt packet's time stamp is believed this near to the last. */
const PLAUSIBLE = 10e6;

/**
 * Times packets by their time stamps, where those are the only witness. A stamp that steps back, or forward by over a
 * day, is placed one step after the last, and the clock follows it only if the next one does.
 */
export class StampClock {
  /** The time of the last packet, in microseconds. NaN before the first stamp. */
  private last = Number.NaN;
  /** How far the stamps have surely come: the earlier of the last two. */
  private reached = Number.NaN;
  private step = 0;
  /** Stamp minus time, and what that would be if the last stamp, which broke with it, were right. */
  private offset = Number.NaN;
  private rival = Number.NaN;
  private hasSound = false;
  /** How often it has followed such a step. */
  epoch = 0;

  /** Ties the stamps to another clock. */
  set(stamp: number, time: number): this {
    this.offset = stamp - time;
    this.last = this.reached = time;
    this.hasSound = true;
    return this;
  }

  /** The time of a sound stamp of the stream that leads. */
  lead(stamp: number): number {
    // Until now there were only corrupt ones, which this one may prove wrong.
    if (!this.hasSound && !(Math.abs(stamp - this.offset - this.last) <= PLAUSIBLE)) this.set(stamp, 0);
    this.hasSound = true;
    const fits = (time: number) => time >= this.reached - MAX_BACK && time <= this.last + MAX_FORWARD;
    const { last, rival } = this;
    if (!fits(stamp - this.offset) || (stamp - rival >= last && stamp - this.offset < this.reached)) {
      if (!(stamp - rival >= last && fits(stamp - rival))) {
        this.rival = stamp - last - this.step;
        this.last += this.step;
        return this.last;
      }
      this.offset = rival;
      this.epoch++;
    }
    const time = stamp - this.offset;
    if (time > last) this.step = Math.min(time - last, MAX_BACK);
    this.rival = Number.NaN;
    this.reached = Math.max(this.reached, Math.min(last, time));
    this.last = time;
    return time;
  }

  /** The time of any other packet, which moves nothing. NaN if there has been no stamp. */
  follow(stamp: number | null, isSound: boolean): number {
    if (stamp !== null && Number.isNaN(this.offset)) {
      this.offset = stamp;
      this.last = this.reached = 0;
    }
    const time = (stamp ?? Number.NaN) - this.offset;
    if (!(Math.abs(time - this.last) <= (isSound ? MAX_FORWARD : PLAUSIBLE))) return this.last;
    if (!this.hasSound) this.last = this.reached = time;
    return time;
  }
}
