import { toHex } from '../base/bytes.js';
import { type Notify, noticeOf, type Problem } from '../base/problems.js';
import { Catalog } from '../klv/catalog.js';
import { Framer, type KlvFrame, LOST_KEY_BYTES } from '../klv/framer.js';
import { VERSION_BYTE } from '../klv/key.js';
import type { SetDefinition } from '../klv/set.js';
import { timeStampIn } from '../klv/time-stamp.js';
import { standardOfKey, withStandardSets } from '../misb/index.js';
import type { PesTiming } from '../transport/clocks.js';
import { Demuxer } from '../transport/demuxer.js';
import type { Observer } from '../transport/observer.js';
import { emptyPacket, type KlvPacket, keepPacket } from './packet.js';
import { Recogniser } from './recognise.js';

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
export const MAX_WAITING_PACKETS = 1024;
const MAX_WAITING_BYTES = 8 * 2 ** 20;
/** Bare KLV is framed in pieces of this size, so that a chunk of any size is never copied whole. */
const PIECE = 64 * 1024;
/** A corrupt packet's time stamp is believed within this many microseconds of the one before. */
const PLAUSIBLE_STEP = 10e6;

/** Turns MPEG-TS or bare KLV, pushed in chunks of any size, into timed KLV packets in stream order. */
export class Scanner {
  /** Undefined for bare KLV, and until the input is recognised. */
  demuxer: Demuxer | undefined;
  bytesRead = 0;
  /** Packets found, whether selected or not. */
  packetsFound = 0;
  private readonly catalog: Catalog;
  private readonly recogniser: Recogniser;
  private readonly notify: Notify;
  private framer: Framer<undefined> | undefined;
  private readonly waiting: { packet: KlvPacket; stamp: PesTiming }[] = [];
  private waitingBytes = 0;

  private readonly packet = emptyPacket();
  /** The first and the latest time stamp, for input without a clock. */
  private firstStamp: number | null = null;
  private lastStamp = 0;
  private hasSoundStamp = false;

  constructor(private readonly options: ScannerOptions) {
    this.catalog = new Catalog(withStandardSets(options.sets));
    this.recogniser = new Recogniser(this.catalog);
    this.notify = options.onNotice ?? (() => {});
  }

  push(chunk: Uint8Array): void {
    // One kind of array keeps the hot code monomorphic: Node's Buffer is another.
    const bytes = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
    const offset = this.bytesRead;
    this.bytesRead += bytes.length;
    if (this.demuxer || this.framer) this.read(bytes, offset);
    else this.recognise(bytes, false);
  }

  end(): void {
    if (!this.demuxer && !this.framer) this.recognise(new Uint8Array(0), true);
    this.framer?.close('truncated');
    this.demuxer?.end();
    this.release(true);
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
        klv: (frame: KlvFrame<PesTiming>) => this.takeTimed(frame),
        progress: () => this.release(false),
        wants: ({ pid, program }: PesTiming['stream']) => this.wants(pid, program),
        notify,
      };
      this.demuxer = new Demuxer(packetSize, offset, this.catalog, listener, this.options.observer ?? {});
    } else {
      this.framer = new Framer(this.catalog, {
        frame: (frame) => this.deliver(this.describe(frame, null), undefined),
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

  private takeTimed(frame: KlvFrame<PesTiming>): void {
    const stamp = frame.origin;
    const packet = this.describe(frame, stamp.stream.pid);
    this.release(false);
    if (this.waiting.length === 0 && this.demuxer?.clocks.settle(stamp, false)) {
      this.deliver(packet, stamp);
      return;
    }
    this.waiting.push({ packet: keepPacket(packet), stamp });
    this.waitingBytes += packet.end - packet.start;
    this.release(false);
  }

  private release(all: boolean): void {
    const { waiting } = this;
    while (waiting.length > 0) {
      const { packet, stamp } = waiting[0];
      const forced = all || waiting.length > MAX_WAITING_PACKETS || this.waitingBytes > MAX_WAITING_BYTES;
      if (!this.demuxer?.clocks.settle(stamp, forced)) return;
      waiting.shift();
      this.waitingBytes -= packet.end;
      this.deliver(packet, stamp);
    }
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
    packet.trusted = frame.checksum !== 'bad';
    return packet;
  }

  private deliver(packet: KlvPacket, stamp: PesTiming | undefined): void {
    this.packetsFound++;
    if (stamp) {
      packet.pts = stamp.pts;
      packet.ptsSource = stamp.ptsSource;
      packet.time = stamp.time;
      packet.epoch = stamp.epoch;
      packet.program = stamp.program;
    }
    packet.time ??= this.timeByStamp(packet);
    if (this.wants(packet.pid, packet.program)) this.options.onPacket?.(packet);
  }

  /** Seconds since the first time stamp. A packet without one that can be believed has the time of the last. */
  private timeByStamp(packet: KlvPacket): number | null {
    const stamp = packet.timeStamp;
    if (stamp !== null) {
      const sound = packet.checksum !== 'bad';
      const plausible = this.firstStamp !== null && Math.abs(stamp - this.lastStamp) <= PLAUSIBLE_STEP;
      if (!this.hasSoundStamp && !plausible && (sound || this.firstStamp === null)) this.firstStamp = stamp;
      if (sound || plausible || !this.hasSoundStamp) this.lastStamp = stamp;
      this.hasSoundStamp ||= sound;
    }
    return this.firstStamp === null ? null : (this.lastStamp - this.firstStamp) / 1e6;
  }

  private wants(pid: number | null, program: number | null): boolean {
    return this.options.select?.(pid, program) ?? true;
  }
}

function problemsOf({
  bytes,
  start,
  end,
  set,
  checksum,
  restored,
  spansGap,
}: KlvFrame<unknown>): Problem[] | undefined {
  const version = bytes[start + VERSION_BYTE];
  const otherVersion = set?.key !== undefined && set.key[VERSION_BYTE] !== version;
  if (checksum !== 'bad' && !restored && !spansGap && !otherVersion) return undefined;
  const problems: Problem[] = [];
  if (restored) {
    const message = `the first ${LOST_KEY_BYTES} key bytes were missing, as after FFmpeg's copy, and are restored`;
    problems.push({ code: 'key-restored', message });
  }
  if (otherVersion) problems.push({ code: 'key-version', message: `the key has registry version ${version}` });
  if (spansGap) problems.push({ code: 'data-lost', message: 'TS packets were lost in the midst of this packet' });
  if (checksum === 'bad' && set?.checksum) {
    const { tag, size, compute } = set.checksum;
    const hex = toHex(bytes, end - size, end);
    const computed = compute(bytes, start, end - size)
      .toString(16)
      .toUpperCase()
      .padStart(2 * size, '0');
    problems.push({ code: 'checksum', message: `the checksum is ${hex}, but the bytes give ${computed}`, tag, hex });
  }
  return problems;
}

/** A `select` for these PIDs and programs. Undefined stands for all. */
export function selectStreams(pids?: readonly number[], programs?: readonly number[]): ScannerOptions['select'] {
  if (!pids && !programs) return undefined;
  const among = (wanted: readonly number[] | undefined, value: number | null) => wanted?.includes(value ?? -1) ?? true;
  return (pid, program) => among(pids, pid) && among(programs, program);
}
