import { concat } from '../base/bytes.js';
import { SAME_TIME } from '../base/time.js';
import type { Observer } from '../transport/observer.js';
import { copyPackets, klvStream, Packetizer } from '../transport/packetizer.js';
import type { PesHeader } from '../transport/pes-header.js';
import { buildPmt, PMT_TABLE_ID, type Program } from '../transport/programs.js';
import type { Stream } from '../transport/stream.js';
import { isDescriptor, METADATA_POINTER_DESCRIPTOR, splitDescriptors } from '../transport/stream-types.js';
import { PACKET_SIZE, pidAt } from '../transport/sync.js';
import type { TimedFrame } from '../transport/time/events.js';
import { TICKS_PER_SECOND, ticksBetween } from '../transport/time/ticks.js';
import { type AddedStream, KlvWriter } from './klv-writer.js';

export interface RemuxPlan {
  /** Whether to leave out what a PID carries at this byte offset. */
  removes(pid: number, offset: number): boolean;
  /** Whether it carries PMTs there, which are to be written anew. */
  rewrites(pid: number, offset: number): boolean;
  add?: {
    program: number;
    videoPid: number;
    synchronous: boolean;
    streams: AddedStream[];
    /** Whether to leave out what lies beyond the video's end. */
    trims: boolean;
  };
}

const MAX_HELD_OUTPUT = 32 * 2 ** 20;
const HELD_COST = 128;
/** Behind the video's end the clock goes on in steps of so many ticks, and leaps over a longer silence than this. */
const CLOCK_STEP = 0.08 * TICKS_PER_SECOND;
const MAX_SILENCE = 600 * TICKS_PER_SECOND;

/** Observes a demuxer and writes its stream again, less some KLV and with other KLV added. */
export class Remuxer implements Observer {
  private readonly packetizer = new Packetizer();
  private readonly pmts = new Map<number, Uint8Array>();
  private readonly clockPids = new Set<number>();
  private readonly writers: KlvWriter[];
  /** The program that gets the KLV, the PCR of the packet that comes next, and the last one that was written. */
  private host: Program | undefined;
  private comingPcr: number | undefined;
  private clock: number | undefined;
  /** The last packet with a PAT, and the last on the PID of the clock. */
  private readonly lastPackets = { pat: new Uint8Array(PACKET_SIZE), clock: new Uint8Array(PACKET_SIZE) };
  /** The latest frame, and the time between frames in seconds. */
  private last: TimedFrame | undefined;
  private step = 0;
  /** Where the last frame of the program began. Until the timeline has judged that, the output waits in `held`. */
  private begunAt = -1;
  private readonly judged: TimedFrame[] = [];
  private readonly held: { offset: number; size: number; write(): void }[] = [];
  private heldBytes = 0;
  private offset = 0;

  constructor(
    private readonly plan: RemuxPlan,
    private readonly write: (bytes: Uint8Array) => void,
  ) {
    const { streams = [], synchronous = false } = plan.add ?? {};
    this.writers = streams.map((stream) => new KlvWriter(stream, synchronous, this.packetizer, write));
  }

  packets(bytes: Uint8Array, at: number, count: number, stride: number, offset: number): void {
    const { plan, comingPcr: pcr } = this;
    const pid = pidAt(bytes, at + 1);
    const goes = (from: number) => plan.removes(pid, from) || plan.rewrites(pid, from);
    const lastStart = (count - 1) * stride;
    this.offset = offset;
    this.comingPcr = undefined;
    if (pcr !== undefined) this.later(0, () => this.tell('beforeClock', pcr));
    if (!goes(offset) && !goes(offset + lastStart)) {
      copyPackets(bytes, at, count, stride, this.pass);
      const kept = pid === 0 ? 'pat' : pid === this.host?.pcrPid ? 'clock' : undefined;
      if (kept) this.lastPackets[kept].set(bytes.subarray(at + lastStart, at + lastStart + PACKET_SIZE));
    } else {
      for (let start = 0; start <= lastStart; start += stride) {
        const packet = bytes.slice(at + start, at + start + PACKET_SIZE);
        if (!goes(offset + start)) this.pass(packet);
        // A PID that goes may carry the program's clock, which stays. Its counter is known only when it is written.
        else if (packet[3] & 0x20 && this.clockPids.has(pid)) this.later(PACKET_SIZE, () => this.writeClockOf(packet));
      }
    }
    if (pcr !== undefined) this.later(0, () => this.tell('afterClock', pcr));
    this.release();
  }

  pes({ pid }: Stream, { pts, offset }: PesHeader): void {
    if (pid === (this.last?.stream.pid ?? this.plan.add?.videoPid) && pts !== null) this.begunAt = offset;
  }

  pcr(pid: number, pcr: number): void {
    this.clockPids.add(pid);
    if (pid === this.host?.pcrPid) this.comingPcr = pcr;
  }

  program(program: Program, offset: number): void {
    const { add } = this.plan;
    const streams = program.streams.filter(({ pid }) => !this.plan.removes(pid, offset));
    const descriptors =
      streams.length < program.streams.length ? withoutKlvPointers(program.descriptors) : program.descriptors;
    if (add?.program === program.number) {
      this.host = program;
      streams.push(...add.streams.map(({ pid }) => klvStream(pid, add.synchronous)));
    }
    this.clockPids.add(program.pcrPid);
    this.pmts.set(program.number, buildPmt({ ...program, descriptors, streams }));
  }

  table(pid: number, tableId: number, offset: number, program: number | null): void {
    const pmt = tableId === PMT_TABLE_ID && this.plan.rewrites(pid, offset) && this.pmts.get(program ?? -1);
    if (pmt) this.later(pmt.length, () => this.write(this.packetizer.section(pid, pmt)));
  }

  frame(frame: TimedFrame): void {
    if ((frame.stream.program ?? -1) === this.plan.add?.program || frame.stream.pid === this.plan.add?.videoPid)
      this.judged.push(frame);
  }

  /** Writes the packets that are left. Returns how many there are in all, and how many lie beyond the video's end. */
  end(): { written: number; late: number } {
    this.begunAt = -1;
    this.release();
    const { writers, last } = this;
    let late = 0;
    if (last) {
      const { place } = last;
      for (const writer of writers) writer.takeUpTo(place + this.step, last);
      if (this.plan.add?.trims) for (const writer of writers) late += writer.skipRest();
      if (this.host && !this.plan.removes(this.host.pcrPid, this.offset))
        this.packetizer.follow(this.lastPackets.clock);
      const clockAtEnd = this.clock;
      for (let time = -Infinity; time < Infinity; time = Math.min(...writers.map(({ nextTime }) => nextTime))) {
        if (clockAtEnd !== undefined && time > place) this.runClockTo(clockAtEnd + (time - place) * TICKS_PER_SECOND);
        for (const writer of writers) {
          late += writer.takeUpTo(time, last);
          if (writer.awaited !== undefined) this.runClockTo(writer.awaited - TICKS_PER_SECOND + 1);
          writer.release(Infinity);
        }
      }
    }
    return { written: writers.reduce((sum, { written }) => sum + written, 0), late };
  }

  /** Goes on with the clock and the tables where the recording has ended. */
  private runClockTo(ticks: number): void {
    const { host, packetizer } = this;
    const { pat } = this.lastPackets;
    while (host && this.clock !== undefined && ticksBetween(Math.round(ticks), this.clock) > 0) {
      const rest = ticksBetween(Math.round(ticks), this.clock);
      const pcr = this.clock + (rest > MAX_SILENCE ? rest : Math.min(rest, CLOCK_STEP));
      if (Math.floor(pcr / CLOCK_STEP) > Math.floor(this.clock / CLOCK_STEP) && pat[1] & 0x40) {
        pat[3] = (pat[3] & 0xf0) | ((pat[3] + 1) & 15);
        this.write(pat);
        this.write(packetizer.section(host.pmtPid, this.pmts.get(host.number) as Uint8Array));
      }
      this.write(packetizer.unit(host.pcrPid, new Uint8Array(0), { pcr }));
      this.tell('afterClock', pcr);
    }
  }

  private tell(event: 'beforeClock' | 'afterClock', pcr: number): void {
    this.clock = pcr;
    for (const writer of this.writers) writer[event](pcr);
  }

  private writeClockOf(packet: Uint8Array): void {
    const clock = this.packetizer.clockOf(packet);
    if (clock) this.write(clock);
  }

  private get isHolding(): boolean {
    return this.held.length > 0 || this.begunAt > (this.judged.at(-1) ?? this.last ?? { offset: -1 }).offset;
  }

  private readonly pass = (bytes: Uint8Array): void => {
    const kept = this.isHolding ? bytes.slice() : bytes;
    this.later(kept.length, () => this.write(kept));
  };

  /** Does some writing in its turn. */
  private later(size: number, write: () => void): void {
    if (!this.isHolding) return void write();
    this.held.push({ offset: this.offset, size: size + HELD_COST, write });
    this.heldBytes += size + HELD_COST;
  }

  /** Each KLV packet goes behind the start of the frame nearest to it in time. */
  private release(): void {
    const { held, judged } = this;
    for (const frame of judged.splice(0)) {
      this.writeHeld(held.findLastIndex(({ offset }) => offset <= frame.offset) + 1);
      if (this.last && frame.place > this.last.place) this.step = Math.min(1, frame.place - this.last.place);
      this.last = frame;
      for (const writer of this.writers) writer.takeUpTo(frame.place + this.step / 2 + 2 * SAME_TIME, frame);
    }
    if (held.length > 0 && (this.begunAt <= (this.last?.offset ?? -1) || this.heldBytes > MAX_HELD_OUTPUT))
      this.writeHeld(held.length);
  }

  private writeHeld(count: number): void {
    for (const { size, write } of this.held.splice(0, count)) {
      this.heldBytes -= size;
      write();
    }
  }
}

function withoutKlvPointers(loop: Uint8Array): Uint8Array {
  return concat(splitDescriptors(loop).filter((each) => !isDescriptor(each, METADATA_POINTER_DESCRIPTOR, 'KLVA')));
}
