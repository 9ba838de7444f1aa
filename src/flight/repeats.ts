import type { KlvPacket } from './packet.js';

const REMEMBERED = 32;
/** A repeat comes within this many microseconds of its stream's latest packet, or within this many bytes of its own. */
const MAX_LATE = 0.5e6;
const MAX_DISTANCE = 6 * 1316;

/**
 * Knows the packets of one PID that a link delivers again, too late for the continuity counter to tell. An encoder
 * that sends the same packet again, and a recording that is joined to its own copy, are no such repeats.
 */
export class Repeats {
  /** Of each recent packet: its time stamp, a digest of the rest, the count of troubles then, and its offset. */
  private readonly recent = new Float64Array(4 * REMEMBERED).fill(Number.NaN);
  private count = 0;
  private latest = -Infinity;

  isRepeat({ bytes, start, end, timeStamp, offset }: KlvPacket, pts: number | null, troubles: number): boolean {
    if (timeStamp === null) return false;
    const { recent } = this;
    const digest = (pts ?? 0) + 2 ** 33 * (((bytes[end - 2] << 8) | bytes[end - 1]) + 65_536 * ((end - start) & 7));
    if (timeStamp <= this.latest) {
      let [copies, isDue] = [0, false];
      for (let at = 0; at < recent.length; at += 4) {
        if (recent[at] !== timeStamp || recent[at + 1] !== digest) continue;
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
    const at = 4 * (this.count++ % REMEMBERED);
    recent[at] = timeStamp;
    recent[at + 1] = digest;
    recent[at + 2] = troubles;
    recent[at + 3] = offset;
    this.latest = this.latest - timeStamp > 20 * MAX_LATE ? timeStamp : Math.max(this.latest, timeStamp);
    return false;
  }
}
