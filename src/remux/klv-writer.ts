import { buildCell, buildPes, type Packetizer } from '../transport/packetizer.js';
import type { TimedFrame } from '../transport/time/events.js';
import { MAX_SKEW, NEAR, TICKS_PER_SECOND, ticksBetween } from '../transport/time/ticks.js';

export interface TimedPacket {
  /** Seconds since the first video frame. */
  time: number;
  bytes: Uint8Array;
}

export interface AddedStream {
  pid: number;
  packets: Iterator<TimedPacket, undefined>;
}

/** The most KLV that one PES takes, with its header and a cell's. */
const MAX_FRAGMENT = 0xffff - 8 - 5;
/** ST 1402 lets synchronous KLV wait in the decoder for no longer. */
const MAX_AHEAD = TICKS_PER_SECOND;
const MAX_WAITING_BYTES = 16 * 2 ** 20;

/** Writes one stream of KLV: each packet behind its frame, and no earlier than a second before its PTS by the program's clock. */
export class KlvWriter {
  written = 0;
  private upcoming: TimedPacket | undefined;
  /** `until` is the frame's time by which a clock that works has released it. */
  private readonly waiting: { bytes: Uint8Array; pts: number; until: number }[] = [];
  private waitingBytes = 0;
  private clock: number | undefined;
  private cells = 0;

  constructor(
    private readonly stream: AddedStream,
    private readonly synchronous: boolean,
    private readonly packetizer: Packetizer,
    private readonly write: (bytes: Uint8Array) => void,
  ) {
    this.upcoming = stream.packets.next().value;
  }

  /** The time of the first packet that has not been taken. */
  get nextTime(): number {
    return this.upcoming?.time ?? Infinity;
  }

  /** The last PTS that waits for the clock. */
  get awaited(): number | undefined {
    return this.waiting.at(-1)?.pts;
  }

  /** Takes the packets up to a time, timed by this frame. Returns how many. */
  takeUpTo(limit: number, frame: TimedFrame): number {
    let count = 0;
    for (; this.upcoming && this.upcoming.time <= limit; count++) {
      const { bytes, time } = this.upcoming;
      const pts = frame.soundPts + (time - frame.time) * TICKS_PER_SECOND;
      this.waiting.push({ bytes: bytes.slice(), pts, until: time + Math.min(frame.ahead || 0, MAX_SKEW) });
      this.waitingBytes += bytes.length;
      this.upcoming = this.stream.packets.next().value;
      this.release(frame.place);
    }
    this.release(frame.place);
    return count;
  }

  /** Leaves out the packets that have not been taken, and returns how many. */
  skipRest(): number {
    let count = 0;
    for (; this.upcoming; count++) this.upcoming = this.stream.packets.next().value;
    return count;
  }

  /** Before a PCR is written. What waits belongs to the old clock, if that ends here. */
  beforeClock(pcr: number): void {
    const step = ticksBetween(pcr, this.clock ?? pcr);
    if (step < 0 || step > MAX_AHEAD + NEAR) this.release(Infinity);
  }

  afterClock(pcr: number): void {
    this.clock = pcr;
    this.release(-Infinity);
  }

  release(time: number): void {
    const { waiting, clock, synchronous } = this;
    while (waiting.length > 0) {
      const [{ bytes, pts, until }] = waiting;
      const isEarly = synchronous && clock !== undefined && ticksBetween(Math.round(pts), clock) > MAX_AHEAD;
      if (isEarly && time <= until && this.waitingBytes < MAX_WAITING_BYTES) return;
      waiting.shift();
      this.waitingBytes -= bytes.length;
      this.written++;
      for (let at = 0; at < bytes.length; at += MAX_FRAGMENT) {
        const fragment = bytes.subarray(at, at + MAX_FRAGMENT);
        const pes = synchronous
          ? buildPes(0xfc, buildCell(fragment, this.cells++, at === 0, at + MAX_FRAGMENT >= bytes.length), { pts })
          : buildPes(0xbd, fragment, { aligned: at === 0 });
        this.write(this.packetizer.unit(this.stream.pid, pes));
      }
    }
  }
}
