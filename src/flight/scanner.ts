import type { KlvUnit, SourceChunk } from '../base/chunks.js';
import { type Notify, noticeOf } from '../base/problems.js';
import { Catalog } from '../klv/catalog.js';
import { Framer, type KlvFrame } from '../klv/framer.js';
import type { SetDefinition } from '../klv/set.js';
import { timeStampIn } from '../klv/time-stamp.js';
import { standardOfKey, withStandardSets } from '../misb/index.js';
import { Demuxer } from '../transport/demuxer.js';
import type { Observer } from '../transport/observer.js';
import type { Stream } from '../transport/stream.js';
import type { Clocks } from '../transport/time/clocks.js';
import type { PesTiming } from '../transport/time/events.js';
import { StampClock } from '../transport/time/stamp-clock.js';
import { problemsOf } from './frame-problems.js';
import { emptyPacket, type KlvPacket, keepPacket } from './packet.js';
import { Recogniser } from './recognise.js';
import { Repeats } from './repeats.js';
import { Trust } from './trust.js';
import { UnitFramer } from './units.js';

export interface ScannerOptions {
  onPacket?(packet: KlvPacket): void;
  onNotice?: Notify;
  observer?: Observer;
  /** Sets to know beside the standard ones, over which they take precedence. */
  sets?: readonly SetDefinition[];
  /** Which streams are wanted. Bare KLV has neither number. */
  select?(pid: number | null, program: number | null): boolean;
}

/** Bounds on the packets that wait for their time or their program. */
const MAX_WAITING_PACKETS = 1024;
const MAX_WAITING_BYTES = 8 * 2 ** 20;
/** Bare KLV is framed in pieces of this size, so that a chunk of any size is never copied whole. */
const PIECE = 64 * 1024;
/** Another set on a PID is the witness for its time once it has had this many packets to the first one's none. */
const TAKE_OVER = 32;

/** What is known of the packets on one PID. */
class PidState {
  readonly trust = new Trust();
  readonly repeats = new Repeats();
  hasMistake = false;
  private witness: SetDefinition | undefined = undefined;
  private others = 0;

  /** Sets on one PID can be seconds apart, so the time stamps of only one count as its clock. */
  isWitness({ set, timeStamp, trusted }: KlvPacket): boolean {
    if (timeStamp === null || !trusted) return false;
    if (set !== (this.witness ?? set) && ++this.others < TAKE_OVER) return false;
    this.witness = set;
    this.others = 0;
    return true;
  }
}

/** Turns MPEG-TS or bare KLV, pushed in chunks of any size, into timed KLV packets in stream order. */
export class Scanner {
  /** Undefined for bare KLV, and until the input is recognised. */
  demuxer: Demuxer | undefined;
  /** The name of any other container. */
  container: string | undefined = undefined;
  bytesRead = 0;
  /** Packets found, whether selected or not. */
  packetsFound = 0;
  private readonly catalog: Catalog;
  private readonly recogniser: Recogniser;
  private readonly notify: Notify;
  private framer: Framer<undefined> | undefined;
  private units: UnitFramer | undefined = undefined;
  private readonly waiting: { packet: KlvPacket; timing: PesTiming; isWitness: boolean }[] = [];
  private waitingBytes = 0;

  private readonly packet = emptyPacket();
  private readonly pids = new Map<number | null, PidState>();
  /** For input without a clock, and the PID that it follows. */
  private readonly stamps = new StampClock();
  private stampsPid: number | null | undefined = undefined;

  constructor(private readonly options: ScannerOptions) {
    this.catalog = new Catalog(withStandardSets(options.sets));
    this.recogniser = new Recogniser(this.catalog);
    this.notify = options.onNotice ?? (() => {});
  }

  /** What the input is, for people. */
  get description(): string {
    return this.demuxer ? `MPEG-TS in ${this.demuxer.packetSize}-byte packets` : (this.container ?? 'bare KLV');
  }

  push(chunk: SourceChunk): void {
    // One kind of array keeps the hot code monomorphic: Node's Buffer is another.
    const bytes = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
    const offset = this.bytesRead;
    this.bytesRead += bytes.length;
    if (chunk.joins) this.demuxer?.join();
    if (chunk.unit) this.readUnit(bytes, chunk.unit);
    else if (this.demuxer || this.framer) this.read(bytes, offset);
    else this.recognise(bytes, false);
  }

  end(): void {
    if (!this.demuxer && !this.framer && !this.units) this.recognise(new Uint8Array(0), true);
    this.units?.end();
    this.framer?.close('truncated');
    this.demuxer?.end();
    for (const { pid, program, carriage } of this.demuxer?.streams.values() ?? []) {
      if (program !== null || carriage.packets === 0 || !this.wants(pid, program)) continue;
      this.notify(noticeOf('no-pmt', 'no PMT lists this PID; its KLV was found by its bytes', this.bytesRead, pid));
    }
  }

  private recognise(chunk: Uint8Array, final: boolean): void {
    const found = this.recogniser.push(chunk, final);
    if (!found) return;
    const { packetSize, bytes, offset } = found;
    const { notify } = this;
    if (offset > (packetSize === 192 ? 4 : 0)) {
      const code = offset < packetSize ? 'leading-bytes' : packetSize ? 'sync-loss' : 'framing';
      notify(noticeOf(code, `skipped ${offset} bytes before the first packet`, 0));
    }
    if (packetSize) {
      const listener = {
        klv: (frame: KlvFrame<PesTiming>): void => this.takeTimed(frame, demuxer.clocks),
        settled: () => this.release(),
        wants: ({ pid, program }: Stream) => this.wants(pid, program),
        notify,
      };
      const demuxer = new Demuxer(packetSize, offset, this.catalog, listener, this.options.observer ?? {});
      this.demuxer = demuxer;
    } else {
      this.framer = new Framer(this.catalog, {
        frame: (frame) => {
          const packet = this.describe(frame, null);
          this.deliver(packet, undefined, this.stateOf(null).isWitness(packet));
        },
        damage: (code, message, at) => notify(noticeOf(code, message, at)),
      });
      this.framer.exactOffsets = true;
    }
    this.read(bytes, offset);
  }

  private read(bytes: Uint8Array, offset: number): void {
    this.demuxer?.push(bytes);
    if (!this.framer) return;

    for (let at = 0; at < bytes.length; at += PIECE) {
      this.framer.push(bytes, at, Math.min(at + PIECE, bytes.length), undefined, offset + at, false);
    }
  }

  private readUnit(bytes: Uint8Array, unit: KlvUnit): void {
    this.container = unit.container;
    this.bytesRead = unit.offset + bytes.length;
    this.units ??= new UnitFramer(this.catalog, (frame) => this.takeUnit(frame), this.notify);
    this.units.push(bytes, unit);
  }

  private takeUnit(frame: KlvFrame<KlvUnit>): void {
    const packet = this.describe(frame, frame.origin.pid);
    this.units?.place(packet, frame.origin);
    this.deliver(packet, undefined, this.stateOf(packet.pid).isWitness(packet));
  }

  private takeTimed(frame: KlvFrame<PesTiming>, clocks: Clocks): void {
    const timing = frame.origin;
    const { pid, program } = timing.stream;
    const packet = this.describe(frame, pid);
    const state = this.stateOf(pid);
    if (
      packet.trusted &&
      state.repeats.isRepeat(packet, timing.ptsSource === 'pes' ? timing.pts : null, clocks.troubles)
    ) {
      if (this.wants(pid, program))
        this.notify(noticeOf('repeat', 'a KLV packet comes again, and is dropped', packet.offset, pid));
      return;
    }
    const isWitness = state.isWitness(packet);
    clocks.submit(timing, isWitness ? packet.timeStamp : null);
    const { waiting } = this;
    if (waiting.length === 0 && timing.settled) {
      this.deliver(packet, timing, isWitness);
      return;
    }
    waiting.push({ packet: keepPacket(packet), timing, isWitness });
    this.waitingBytes += packet.end - packet.start;
    while (waiting.length > MAX_WAITING_PACKETS || this.waitingBytes > MAX_WAITING_BYTES) {
      clocks.force(waiting[0].timing);
      this.release();
    }
  }

  private release(): void {
    const { waiting } = this;
    while (waiting.length > 0 && waiting[0].timing.settled) {
      const { packet, timing, isWitness } = waiting[0];
      waiting.shift();
      this.waitingBytes -= packet.end;
      this.deliver(packet, timing, isWitness);
    }
  }

  private stateOf(pid: number | null): PidState {
    let state = this.pids.get(pid);
    if (!state) {
      state = new PidState();
      this.pids.set(pid, state);
    }
    return state;
  }

  private describe(frame: KlvFrame<unknown>, pid: number | null): KlvPacket {
    const { packet } = this;
    const { bytes, start, set } = frame;
    packet.bytes = bytes;
    packet.start = start;
    packet.valueStart = frame.valueStart;
    packet.end = frame.end;
    packet.set = set;
    packet.standard = set ? set.standard : standardOfKey(bytes, start);
    packet.checksum = frame.checksum;
    packet.problems = problemsOf(frame);
    packet.pts = packet.ptsSource = packet.time = packet.program = null;
    packet.epoch = 0;
    packet.pid = pid;
    packet.offset = frame.offset;
    packet.timeStamp = set ? timeStampIn(set, bytes, frame.valueStart, frame.end) : null;
    const state = this.stateOf(pid);
    packet.mistake = state.trust.mistakeIn(packet);
    packet.trusted = frame.checksum !== 'bad' || packet.mistake !== undefined;
    return packet;
  }

  private deliver(packet: KlvPacket, timing: PesTiming | undefined, isWitness: boolean): void {
    this.packetsFound++;
    if (timing) {
      packet.pts = timing.pts;
      packet.ptsSource = timing.ptsSource;
      packet.time = timing.time;
      packet.epoch = timing.epoch;
      packet.program = timing.program;
    }
    if (packet.time === null) this.timeByStamp(packet, isWitness);
    if (!this.wants(packet.pid, packet.program)) return;
    if (packet.mistake) this.tellOfMistake(packet);
    this.options.onPacket?.(packet);
  }

  private timeByStamp(packet: KlvPacket, isWitness: boolean): void {
    const { stamps } = this;
    const { timeStamp, pid } = packet;
    if (isWitness && this.stampsPid === undefined) this.stampsPid = pid;
    const time =
      isWitness && timeStamp !== null && pid === this.stampsPid
        ? stamps.lead(timeStamp)
        : stamps.follow(timeStamp, packet.trusted);
    packet.time = Number.isNaN(time) ? null : time / 1e6;
    packet.epoch = stamps.epoch;
  }

  private tellOfMistake({ pid, offset, mistake }: KlvPacket): void {
    const state = this.stateOf(pid);
    const message = `the encoder gets the checksum wrong: ${mistake}. Records say "bad", but their values are used`;
    if (!state.hasMistake) this.notify(noticeOf('checksum-mistake', message, offset, pid));
    state.hasMistake = true;
  }

  private wants(pid: number | null, program: number | null): boolean {
    return this.options.select?.(pid, program) ?? true;
  }
}

/** A `select` for these PIDs and programs. Undefined stands for all. */
export function selectStreams(pids?: readonly number[], programs?: readonly number[]): ScannerOptions['select'] {
  if (!pids && !programs) return undefined;
  const among = (wanted: readonly number[] | undefined, value: number | null) => wanted?.includes(value ?? -1) ?? true;
  return (pid, program) => among(pids, pid) && among(programs, program);
}
