import { concat } from '../base/bytes.js';
import { SAME_TIME } from '../base/time.js';
import type { Observer } from '../transport/observer.js';
import { buildCell, buildPes, copyPackets, klvStream, Packetizer } from '../transport/packetizer.js';
import type { PesHeader } from '../transport/pes-header.js';
import { buildPmt, PMT_TABLE_ID, type Program } from '../transport/programs.js';
import type { Stream } from '../transport/stream.js';
import { isDescriptor, METADATA_POINTER_DESCRIPTOR, splitDescriptors } from '../transport/stream-types.js';
import { pidAt } from '../transport/sync.js';
import type { TimedFrame } from '../transport/time/events.js';
import { TICKS_PER_SECOND } from '../transport/time/ticks.js';

export interface TimedPacket {
  /** Seconds since the first video frame. */
  time: number;
  bytes: Uint8Array;
}

export interface RemuxPlan {
  /** PIDs to leave out. */
  remove: ReadonlySet<number>;
  /** PIDs whose PMTs are written anew. */
  pmtPids: ReadonlySet<number>;
  add?: {
    program: number;
    videoPid: number;
    pid: number;
    synchronous: boolean;
    packets: Iterator<TimedPacket, undefined>;
  };
}

/** The most KLV that one PES takes, with its header and a cell's. */
const MAX_FRAGMENT = 0xffff - 8 - 5;
const MAX_HELD_OUTPUT = 32 * 2 ** 20;

/** Observes a demuxer and writes its stream again, less some PIDs and with a KLV stream added. */
export class Remuxer implements Observer {
  private readonly packetizer = new Packetizer();
  private readonly pmts = new Map<number, Uint8Array>();
  private next: TimedPacket | undefined;
  private cells = 0;
  /** The latest frame, and the time between frames in seconds. */
  private last: TimedFrame | undefined;
  private step = 0;
  /** Where the last frame of the program began. Until the timeline has judged that, the output waits in `held`. */
  private begunAt = -1;
  private readonly judged: TimedFrame[] = [];
  private readonly held: { offset: number; bytes: Uint8Array }[] = [];
  private heldBytes = 0;
  private offset = 0;

  constructor(
    private readonly plan: RemuxPlan,
    private readonly write: (bytes: Uint8Array) => void,
  ) {
    this.next = plan.add?.packets.next().value;
  }

  packets(bytes: Uint8Array, at: number, count: number, stride: number, offset: number): void {
    const pid = pidAt(bytes, at + 1);
    this.offset = offset;
    if (!this.plan.remove.has(pid) && !this.plan.pmtPids.has(pid)) copyPackets(bytes, at, count, stride, this.pass);
    this.release();
  }

  pes({ pid }: Stream, { pts, offset }: PesHeader): void {
    if (pid === this.plan.add?.videoPid && pts !== null) this.begunAt = offset;
  }

  /** A PID that goes may carry the program's clock, which stays. */
  pcr(pid: number, pcr: number): void {
    if (this.plan.remove.has(pid) || this.plan.pmtPids.has(pid))
      this.pass(this.packetizer.unit(pid, new Uint8Array(0), { pcr }));
  }

  program(program: Program): void {
    const { remove, add } = this.plan;
    const streams = program.streams.filter((stream) => !remove.has(stream.pid));
    const descriptors =
      streams.length < program.streams.length ? withoutKlvPointers(program.descriptors) : program.descriptors;
    if (add?.program === program.number) streams.push(klvStream(add.pid, add.synchronous));
    this.pmts.set(program.number, buildPmt({ ...program, descriptors, streams }));
  }

  table(pid: number, tableId: number, _offset: number, program: number | null): void {
    const pmt = tableId === PMT_TABLE_ID && this.plan.pmtPids.has(pid) && this.pmts.get(program ?? -1);
    if (pmt) this.pass(this.packetizer.section(pid, pmt));
  }

  frame(frame: TimedFrame): void {
    if ((frame.stream.program ?? -1) === this.plan.add?.program || frame.stream.pid === this.plan.add?.videoPid)
      this.judged.push(frame);
  }

  /** Writes the packets that are left, and returns how many of them lie beyond the video's end. */
  end(): number {
    this.begunAt = -1;
    this.release();
    this.writeUpTo((this.last?.place ?? 0) + this.step);
    return this.writeUpTo(Infinity);
  }

  private readonly pass = (bytes: Uint8Array): void => {
    if (this.held.length === 0 && this.begunAt <= (this.judged.at(-1) ?? this.last ?? { offset: -1 }).offset)
      this.write(bytes);
    else {
      this.held.push({ offset: this.offset, bytes: bytes.slice() });
      this.heldBytes += bytes.length;
    }
  };

  /** Each KLV packet goes behind the start of the frame nearest to it in time. */
  private release(): void {
    const { held, judged } = this;
    for (const frame of judged.splice(0)) {
      this.writeHeld(held.findLastIndex(({ offset }) => offset <= frame.offset) + 1);
      if (this.last && frame.place > this.last.place) this.step = Math.min(1, frame.place - this.last.place);
      this.last = frame;
      this.writeUpTo(frame.place + this.step / 2 + 2 * SAME_TIME);
    }
    if (held.length > 0 && (this.begunAt <= (this.last?.offset ?? -1) || this.heldBytes > MAX_HELD_OUTPUT))
      this.writeHeld(held.length);
  }

  private writeHeld(count: number): void {
    for (const { bytes } of this.held.splice(0, count)) {
      this.heldBytes -= bytes.length;
      this.write(bytes);
    }
  }

  private writeUpTo(limit: number): number {
    const { last, plan } = this;
    let count = 0;
    for (
      ;
      plan.add && last && this.next && this.next.time <= limit;
      this.next = plan.add.packets.next().value, count++
    ) {
      const { bytes, time } = this.next;
      const pts = last.soundPts + (time - last.time) * TICKS_PER_SECOND;
      for (let at = 0; at < bytes.length; at += MAX_FRAGMENT) {
        const fragment = bytes.subarray(at, at + MAX_FRAGMENT);
        const pes = plan.add.synchronous
          ? buildPes(0xfc, buildCell(fragment, this.cells++, at === 0, at + MAX_FRAGMENT >= bytes.length), { pts })
          : buildPes(0xbd, fragment, { aligned: at === 0 });
        this.write(this.packetizer.unit(plan.add.pid, pes));
      }
    }
    return count;
  }
}

function withoutKlvPointers(loop: Uint8Array): Uint8Array {
  return concat(splitDescriptors(loop).filter((each) => !isDescriptor(each, METADATA_POINTER_DESCRIPTOR, 'KLVA')));
}
