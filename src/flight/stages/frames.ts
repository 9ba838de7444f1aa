import { MAX_SKEW, TICK } from '../../transport/time/ticks.js';
import { FrameReader, type ShownFrame } from '../../video/frames.js';
import { type KlvPacket, keepPacket, type PacketSink } from '../packet.js';

/** How many frames, and how many records, are held to be matched with each other. */
export const MAX_MATCHED = 1024;
/** And how many bytes those records may take. */
export const MAX_MATCHED_BYTES = 16 * 2 ** 20;
/** Seconds by which KLV may come out of order, as it does where it is sent in the frames' decoding order. */
export const REORDERING = 0.5;

const sameProgram = (a: { program: number | null }, b: { program: number | null }) =>
  (a.program ?? b.program) === (b.program ?? a.program);

/** Adds to each packet the frame that is on screen at its time. A packet waits until a later frame is known. */
export class FrameNumbers implements PacketSink {
  readonly observer = new FrameReader((frame) => {
    if (this.frames.push(frame) > 2 * MAX_MATCHED) this.frames.splice(0, MAX_MATCHED);
    this.release(MAX_MATCHED);
  });
  private readonly frames: ShownFrame[] = [];
  private readonly waiting: KlvPacket[] = [];
  private waitingBytes = 0;
  /** Seconds of video that the first of them has waited for, outages aside, and the last frame that is counted in. */
  private waited = 0;
  private counted = Number.NaN;

  constructor(private readonly next: PacketSink) {}

  write(packet: KlvPacket): void {
    this.waiting.push(keepPacket(packet));
    this.waitingBytes += packet.end - packet.start;
    this.release(MAX_MATCHED);
  }

  end(): void {
    this.observer.end();
    this.release(0);
    this.next.end();
  }

  private release(keep: number): void {
    const { frames, waiting } = this;
    while (waiting.length > 0) {
      const packet = waiting[0];
      const time = (packet.time ?? -Infinity) + TICK;
      let at = frames.length - 1;
      while (at >= 0 && !sameProgram(frames[at], packet)) at--;
      const latest = at >= 0 ? frames[at] : undefined;
      // A packet that the video is far from reaching must not cost those behind it their frames.
      if (latest && latest.time > this.counted) this.waited += Math.min(latest.time - this.counted, 1);
      this.counted = latest?.time ?? Number.NaN;
      const isDue = this.waited > MAX_SKEW || waiting.length > keep || this.waitingBytes > MAX_MATCHED_BYTES;
      if (packet.ptsSource !== null && packet.ptsSource !== 'pcr' && !(latest && latest.time > time) && !isDue) return;
      while (at >= 0 && !(frames[at].time <= time && sameProgram(frames[at], packet))) at--;
      const shown = at >= 0 ? frames[at] : null;
      // Once the video has ended, nothing is on screen.
      packet.frame = shown && shown === latest && time - shown.time > REORDERING ? null : shown;
      waiting.shift();
      this.waited = 0;
      this.counted = Number.NaN;
      this.waitingBytes -= packet.end;
      this.next.write(packet);
    }
  }
}
