import type { KlvPacket } from './packet.js';

const REMEMBERED = 32;
const FACTS = 5;
/** A repeat comes within this many microseconds of its stream's latest packet, or within this many bytes of its own. */
const MAX_LATE = 0.5e6;
const MAX_DISTANCE = 6 * 1316;

/**
 * Knows the packets of one PID that a link delivers again, too late for the continuity counter to tell. An encoder
 * that sends the same packet again, and a recording that is joined to its own copy, are no such repeats.
 */
export class Repeats {
  /** Of each recent packet: its time stamp, a digest of the rest, the count of troubles then, its offset and its PTS. */
  private readonly recent = new Float64Array(FACTS * REMEMBERED).fill(Number.NaN);
  private count = 0;
  private latest = -Infinity;

  isRepeat({ bytes, start, end, timeStamp, offset }: KlvPacket, pts: number | null, troubles: number): boolean {
    if (timeStamp === null) return false;
    const { recent } = this;
    const digest = ((bytes[end - 2] << 8) | bytes[end - 1]) + 65_536 * (end - start);
    if (timeStamp <= this.latest) {
      let [copies, isDue] = [0, false];
      for (let at = 0; at < recent.length; at += FACTS) {
        if (recent[at] !== timeStamp || recent[at + 1] !== digest || !isSamePts(recent[at + 4], pts ?? Number.NaN))
          continue;
        copies++;
        isDue =
          recent[at + 2] !== troubles &&
          (this.latest - timeStamp <= MAX_LATE || offset - recent[at + 3] <= MAX_DISTANCE);
      }
      if (copies === 1 && isDue) return true;
      // Another recording, or another clock: what is remembered is of no use to it.
      if (this.latest - timeStamp > MAX_LATE && copies > 0) {
        recent.fill(Number.NaN);
        this.latest = timeStamp;
      }
    }
    const at = FACTS * (this.count++ % REMEMBERED);
    recent[at] = timeStamp;
    recent[at + 1] = digest;
    recent[at + 2] = troubles;
    recent[at + 3] = offset;
    recent[at + 4] = pts ?? Number.NaN;
    this.latest = this.latest - timeStamp > 20 * MAX_LATE ? timeStamp : Math.max(this.latest, timeStamp);
    return false;
  }
}

/** No checksum guards a PTS, so one copy's may have a flipped bit, or have gone with its flag. */
const isSamePts = (a: number, b: number) => !(Math.abs(a - b) > 0) || Number.isInteger(Math.log2(Math.abs(a - b)));
