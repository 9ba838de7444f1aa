import { concat } from '../base/bytes.js';
import { crc32 } from '../base/checksums.js';
import { type Notify, noticeOf, type ProblemCode } from '../base/problems.js';
import type { Catalog } from '../klv/catalog.js';
import type { KlvFrame } from '../klv/framer.js';
import { hasKeyPrefix } from '../klv/key.js';
import type { CounterStep } from './continuity.js';
import { FramerPool, MetadataReader } from './metadata.js';
import type { Observer } from './observer.js';
import { PacketReader, type TsPacketSink } from './packet-reader.js';
import { readPesHeader } from './pes-header.js';
import { PMT_TABLE_ID, type Program, ProgramTables } from './programs.js';
import type { RecentPackets } from './recent-packets.js';
import { SectionAssembler } from './sections.js';
import { Stream } from './stream.js';
import { declaresKlv, isVideoType } from './stream-types.js';
import { NULL_PID, PACKET_SIZE, payloadStart, pcrAt, pidAt, SYNC_BYTE } from './sync.js';
import { Clocks } from './time/clocks.js';
import type { PesTiming } from './time/events.js';

export interface DemuxerListener {
  klv(frame: KlvFrame<PesTiming>): void;
  /** A PES has been given its time. */
  settled(): void;
  notify: Notify;
  /** Whether damage to this stream's KLV is of interest. */
  wants(stream: Stream): boolean;
}

const PIDS = 0x2000;
const METADATA_TABLE_ID = 0x06;
const UNKNOWN = -1;
/** Bits of the four header bytes, read as one number. */
const ERROR = 0x800000;
const UNIT_START = 0x400000;
const SCRAMBLED = 0xc0;
const ADAPTATION = 0x20;
const PAYLOAD = 0x10;
const COUNTER = 0x0f;
const ALL_BUT_PRIORITY = ~0x200000;

/** Splits a transport stream into its PIDs, follows its tables and clocks, and frames the KLV on any PID. */
export class Demuxer implements TsPacketSink {
  readonly streams = new Map<number, Stream>();
  readonly packetCounts = new Float64Array(PIDS);
  readonly clocks: Clocks;

  /** The streams in a list, and each PID's place in it from 1: quicker than the map, and no load on the heap at start-up. */
  private readonly listed: Stream[] = [];
  private readonly places = new Uint16Array(PIDS);
  /** The last header with payload on each PID, for its counter. */
  private readonly lastHeader = new Int32Array(PIDS).fill(UNKNOWN);
  /** 1 where a packet that merely continues the PID needs no look. */
  private readonly skippable = new Uint8Array(PIDS);
  /** Those that point into the chunk being read. */
  private readonly borrowing: RecentPackets[] = [];
  /** Those whose table is not looked at when it comes again. */
  private readonly settled = new Set<Stream>();
  private readonly reader: PacketReader;
  private readonly tables: ProgramTables;
  private readonly pool: FramerPool;

  constructor(
    packetSize: number,
    offset: number,
    catalog: Catalog,
    private readonly listener: DemuxerListener,
    private readonly observer: Observer,
  ) {
    const { notify } = listener;
    this.reader = new PacketReader(packetSize, offset, this, (notice) => {
      this.clocks.troubles++;
      notify(notice);
    });
    this.pool = new FramerPool(catalog);
    const settled = (timing: PesTiming) => {
      observer.timed?.(timing);
      listener.settled();
    };
    this.clocks = new Clocks(observer, { settled, notify });
    this.tables = new ProgramTables(
      {
        table: observer.table?.bind(observer),
        pmtPid: (pid) => this.expectSections(this.streamOf(pid)),
        program: (program, at) => this.adopt(program, at),
      },
      notify,
    );
  }

  get packetSize(): number {
    return this.reader.stride;
  }

  get programs(): ReadonlyMap<number, Program> {
    return this.tables.programs;
  }

  push(chunk: Uint8Array): void {
    this.reader.push(chunk);
  }

  /** What follows is announced to be of another recording, so its counters and its clock may begin anywhere. */
  join(): void {
    this.lastHeader.fill(UNKNOWN);
    this.skippable.fill(0);
    for (const stream of this.listed) stream.continuity.recent.clear();
    this.clocks.announce(this.listed);
  }

  end(): void {
    this.reader.end();
    for (const stream of this.streams.values()) stream.metadata?.flushProbe();
    for (const framer of this.pool.framers) framer.close('truncated');
    this.clocks.end();
  }

  packets(bytes: Uint8Array, view: DataView, start: number, base: number, stride: number): number {
    const { lastHeader, skippable, packetCounts, observer } = this;
    const last = bytes.length - PACKET_SIZE;
    let at = start | 0;
    while (at <= last) {
      const header = view.getInt32(at) & ALL_BUT_PRIORITY;
      const pid = (header >> 8) & NULL_PID;
      const expected = (SYNC_BYTE << 24) | (pid << 8) | PAYLOAD | ((lastHeader[pid] + 1) & COUNTER);
      let count = 1;
      if (header === expected && skippable[pid] === 1) {
        count = runLength(view, at, last, stride, header);
        lastHeader[pid] = (header & ~COUNTER) | ((header + count - 1) & COUNTER);
      } else if (header >> 24 !== SYNC_BYTE) break;
      else if (pid !== NULL_PID) this.packet(bytes, at, header, base + at);
      observer.packets?.(bytes, at, count, stride, base + at);
      packetCounts[pid] += count;
      at += count * stride;
    }
    for (const recent of this.borrowing.splice(0)) recent.keep();
    return at;
  }

  expects(bytes: Uint8Array, at: number): boolean {
    const last = this.lastHeader[pidAt(bytes, at + 1)];
    return (
      last !== UNKNOWN && bytes[at + 1] < 0x80 && (bytes[at + 3] & ~ADAPTATION) === (PAYLOAD | ((last + 1) & COUNTER))
    );
  }

  private packet(bytes: Uint8Array, at: number, header: number, offset: number): void {
    const pid = (header >> 8) & NULL_PID;

    if (header & ERROR) {
      this.warn('transport-error', 'a TS packet is flagged as damaged, and was dropped', offset, pid);
      this.clocks.troubles++;
      this.lose(this.streams.get(pid));
      this.lastHeader[pid] = UNKNOWN;
      this.skippable[pid] = 0;
      return;
    }
    const stream = this.streamOf(pid);
    const end = at + PACKET_SIZE;
    const start = payloadStart(bytes, at);
    if (start > end) {
      this.warn('transport-error', 'an adaptation field is longer than its TS packet', offset, pid);
      return;
    }
    const flags = start > at + 5 ? bytes[at + 5] : 0;
    const discontinuity = (flags & 0x80) !== 0;
    if (discontinuity && !(header & PAYLOAD)) this.lastHeader[pid] = UNKNOWN;
    if (header & PAYLOAD && !this.continues(stream, header, discontinuity, bytes, at, offset)) return;
    const pcr = pcrAt(bytes, at);
    if (pcr !== undefined) this.clocks.readPcr(stream, pcr, discontinuity, offset);
    if (!(header & PAYLOAD)) return;
    if (header & SCRAMBLED) {
      this.warn('scrambled', 'a scrambled TS packet cannot be read', offset, pid);
      this.lose(stream);
    } else if (start < end) {
      if (header & UNIT_START) this.beginUnit(stream, bytes, start, end, offset, (flags & 0x40) !== 0);
      else this.continueUnit(stream, bytes, start, end, offset);
    }
    const isRead = stream.watched || stream.feeding || stream.sections || stream.partialHeader;
    this.skippable[pid] = isRead || stream.continuity.state !== 'counting' ? 0 : 1;
  }

  /** Acts on the continuity counter. False for a packet that has come before. */
  private continues(
    stream: Stream,
    header: number,
    isFlagged: boolean,
    bytes: Uint8Array,
    at: number,
    offset: number,
  ): boolean {
    const { pid, continuity, sections } = stream;
    const { recent } = continuity;
    const last = this.lastHeader[pid];
    const step = last === UNKNOWN ? 1 : (header - last) & COUNTER;
    const isStart = (header & UNIT_START) !== 0;
    const isRead = stream.feeding || sections !== undefined || isStart;
    let found: CounterStep;
    if (isRead && !sections && continuity.isRepeat(step, stream.isVideo, bytes, at)) found = 'repeat';
    else if (step !== 0) found = continuity.moves(step, isFlagged);
    else found = continuity.stays(header === last && (!isRead || (recent.repeats(bytes, at) ?? true)), isStart);
    if (found !== 'repeat' || stream.isVideo) this.lastHeader[pid] = header;
    if (found !== 'next' && !this.recover(stream, found, step, isFlagged, offset)) return false;
    if (!isRead) recent.forget(header & COUNTER);
    else if (recent.note(bytes, at)) this.borrowing.push(recent);
    return true;
  }

  private recover(stream: Stream, found: CounterStep, step: number, isFlagged: boolean, offset: number): boolean {
    const { pid } = stream;
    if (found === 'skip' || found === 'round' || found === 'repeat') this.clocks.troubles++;
    if (found === 'copy') this.skippable[pid] = 0;
    else if (found === 'repeat') {
      this.warn('repeat', 'TS packets come again, and are dropped', offset, pid);
      stream.watched = false;
    } else if (found === 'skip') {
      this.warn('continuity', `TS packets are lost: the continuity counter skips ${step - 1}`, offset, pid);
      this.lose(stream);
    } else if (!isFlagged) this.warn('continuity', 'the continuity counter does not advance', offset, pid);
    return found === 'skip' || found === 'stuck' || found === 'round';
  }

  private lose(stream: Stream | undefined): void {
    if (!stream) return;
    stream.partialHeader = undefined;
    stream.sections?.reset();
    if (stream.feeding) stream.metadata?.gap();
  }

  private beginUnit(
    stream: Stream,
    bytes: Uint8Array,
    start: number,
    end: number,
    offset: number,
    randomAccess: boolean,
  ): void {
    const isPes = bytes[start] === 0 && bytes[start + 1] === 0 && bytes[start + 2] === 1;
    if (isPes) stream.sections = undefined;
    else if (!stream.sections && !stream.isVideo && !stream.feeding) {
      // A PMT is taken even where no PAT names it.
      const tableAt = start + 1 + bytes[start];
      const tableId = tableAt < end ? bytes[tableAt] : UNKNOWN;
      const isOurs = stream.pid === 0 || tableId === PMT_TABLE_ID || tableId === METADATA_TABLE_ID;
      if (isOurs || this.observer.section) this.expectSections(stream);
    }
    stream.partialHeader = undefined;
    stream.watched = false;
    stream.header.offset = offset;
    stream.header.randomAccess = randomAccess;
    if (stream.sections) stream.sections.push(bytes, start, end, true, offset);
    else this.beginPes(stream, bytes, start, end, offset);
  }

  private continueUnit(stream: Stream, bytes: Uint8Array, start: number, end: number, offset: number) {
    if (stream.sections) stream.sections.push(bytes, start, end, false, offset);
    else if (stream.partialHeader) {
      const joined = concat([stream.partialHeader, bytes.subarray(start, end)]);
      stream.partialHeader = undefined;
      this.beginPes(stream, joined, 0, joined.length, offset);
    } else if (stream.feeding) stream.metadata?.push(bytes, start, end, offset);
    else if (stream.watched) stream.watched = this.observer.video?.(stream, bytes, start, end) ?? false;
  }

  private beginPes(stream: Stream, bytes: Uint8Array, start: number, end: number, offset: number) {
    const { header } = stream;
    const size = readPesHeader(bytes, start, end, header);
    if (size === 0) {
      stream.partialHeader = new Uint8Array(bytes.subarray(start, end));
      return;
    }
    if (size < 0) {
      if (!stream.feeding) return;
      if (stream.carriage.packets > 0) this.warn('pes-header', 'a PES has no start code', offset, stream.pid);
      // The KLV behind the broken header may be sound. The last PES's time is not its own.
      header.pts = header.dts = null;
      header.length = Infinity;
    }
    const at = start + Math.max(size, 0);
    stream.feeding = this.mayHoldKlv(stream, bytes, at, end);
    stream.isVideo = !stream.feeding && (stream.isVideo || header.streamId >> 4 === 0x0e);
    if (size > 0) this.observer.pes?.(stream, header);
    if (stream.feeding) {
      const timing = this.clocks.begin(stream, header.pts, header.offset);
      const metadata = this.metadataOf(stream);
      metadata.begin(header, timing);
      metadata.push(bytes, at, end, offset);
    } else if (stream.isVideo) {
      this.clocks.readFrame(stream);
      stream.watched = this.observer.video?.(stream, bytes, at, end) ?? false;
    }
    if (
      this.observer.timed &&
      !stream.isVideo &&
      header.pts !== null &&
      stream.program !== null &&
      !(stream.feeding && (stream.carriage.packets > 0 || declaresKlv(stream) || hasKeyPrefix(bytes, at, end)))
    ) {
      this.clocks.submit(this.clocks.begin(stream, header.pts, header.offset), null);
    }
  }

  /** The bytes decide, since the PMT is often wrong. It serves only to spare a search through sound and pictures. */
  private mayHoldKlv(stream: Stream, bytes: Uint8Array, at: number, end: number): boolean {
    const { streamId } = stream.header;
    if (hasKeyPrefix(bytes, at, end) || hasKeyPrefix(bytes, at + 5, end)) return true;
    const isMedia = streamId >= 0xc0 && streamId <= 0xef;
    if (isMedia && isVideoType(stream.streamType) && !(stream.feeding && stream.carriage.packets > 1)) return false;
    if (stream.carriage.packets > 0) return !isMedia || (stream.feeding && !stream.isVideo);
    const isId3 = bytes[at] === 0x49 && bytes[at + 1] === 0x44 && bytes[at + 2] === 0x33;
    return !isId3 && !isMedia && !isVideoType(stream.streamType);
  }

  private metadataOf(stream: Stream): MetadataReader {
    stream.metadata ??= this.newMetadata(stream);
    return stream.metadata;
  }

  /** On its own, since a function that holds closures makes garbage on each call. */
  private newMetadata(stream: Stream): MetadataReader {
    const { listener } = this;
    return new MetadataReader(
      this.pool,
      {
        frame: (frame) => {
          stream.carriage.packets++;
          if (frame.restored) stream.carriage.restoredKeys++;
          // Should the link repeat it, the copy may be sound.
          if (frame.checksum === 'bad') stream.continuity.recent.clear();
          listener.klv(frame);
        },
        damage: (code, message, offset) => {
          stream.continuity.recent.clear();
          // Teletext, subtitles and the like are searched too, and are no damage.
          const isKlv = stream.carriage.packets > 0 || code === 'limit' || declaresKlv(stream);
          if (isKlv && listener.wants(stream)) this.warn(code, message, offset, stream.pid);
        },
      },
      stream.carriage,
    );
  }

  private expectSections(stream: Stream): void {
    this.skippable[stream.pid] = 0;
    stream.sections ??= new SectionAssembler((section, offset) => {
      this.observer.section?.(section, stream.pid, offset);
      if (section[0] !== METADATA_TABLE_ID) this.tables.read(section, stream.pid, offset);
      else if (crc32(section) === 0)
        this.metadataOf(stream).pushSection(section, this.clocks.begin(stream, null, offset), offset);
      else if (stream.carriage.sections > 0)
        this.warn('psi-crc', 'a metadata section fails its CRC', offset, stream.pid);
      const isSettled = !this.observer.section && !this.observer.table && this.tables.isSettled(section, stream.pid);
      if (isSettled) this.settled.add(stream);
      return isSettled;
    });
  }

  private adopt(program: Program, offset: number): void {
    for (const { sections } of this.settled) sections?.heed();
    this.settled.clear();
    const streams = program.streams.map(({ pid, streamType, descriptors }) => {
      const stream = this.streamOf(pid);
      const declaredVideo = isVideoType(streamType) && stream.carriage.packets === 0;
      stream.isVideo = declaredVideo || (stream.isVideo && (stream.streamType ?? streamType) === streamType);
      stream.program = program.number;
      stream.streamType = streamType;
      stream.descriptors = descriptors;
      return stream;
    });
    this.observer.program?.(program, offset);
    this.clocks.tablesComplete = this.tables.isComplete;
    this.clocks.assign(program, streams);
  }

  private streamOf(pid: number): Stream {
    const { listed, places } = this;
    if (places[pid] === 0) {
      const stream = new Stream(pid);
      places[pid] = listed.push(stream);
      this.streams.set(pid, stream);
    }
    return listed[places[pid] - 1];
  }

  private warn(code: ProblemCode, message: string, offset: number, pid: number): void {
    this.listener.notify(noticeOf(code, message, offset, pid));
  }
}

/** The hot loop: how many packets in a row have this header but for a counter that counts on. One read for each. */
function runLength(view: DataView, start: number, last: number, stride: number, header: number): number {
  const fixed = header & ~COUNTER;
  let count = 1;
  let at = start + stride;
  // Four at a time, since the engine checks the view anew in each turn of a loop.
  for (; at + 3 * stride <= last; at += 4 * stride, count += 4) {
    const next = header + count;
    const differs =
      (view.getInt32(at) ^ (next & COUNTER) ^ fixed) |
      (view.getInt32(at + stride) ^ ((next + 1) & COUNTER) ^ fixed) |
      (view.getInt32(at + 2 * stride) ^ ((next + 2) & COUNTER) ^ fixed) |
      (view.getInt32(at + 3 * stride) ^ ((next + 3) & COUNTER) ^ fixed);
    if (differs & ALL_BUT_PRIORITY) break;
  }
  for (; at <= last; at += stride, count++) {
    if ((view.getInt32(at) & ALL_BUT_PRIORITY) !== (fixed | ((header + count) & COUNTER))) break;
  }
  return count;
}
