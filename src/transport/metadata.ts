import { wordAt } from '../base/bytes.js';
import type { Catalog } from '../klv/catalog.js';
import { type FrameListener, Framer } from '../klv/framer.js';
import { hasKeyPrefix, mayBeKey } from '../klv/key.js';
import type { PesHeader } from './pes-header.js';
import type { Carriage } from './stream.js';
import type { PesTiming } from './time/events.js';

/** The most memory that unfinished KLV may take, for all PIDs together. */
const MAX_HELD = 64 * 2 ** 20;
const MAX_FRAMERS = 16_384;
const CELL_HEADER = 5;
/** A cell header, and enough of a key to recognise it. */
const PROBE = CELL_HEADER + 4;
const FIRST_FRAGMENT = 0x80;

/** Makes the framers, and keeps their memory within one budget. */
export class FramerPool {
  held = 0;
  readonly framers: Framer<PesTiming>[] = [];

  constructor(private readonly catalog: Catalog) {}

  create(listener: FrameListener<PesTiming>): Framer<PesTiming> {
    const framer = new Framer(this.catalog, listener);
    this.framers.push(framer);
    return framer;
  }

  /** Drops the largest unfinished packets, so that small sound ones on other PIDs go on. */
  relieve(): void {
    for (const framer of [...this.framers].sort((a, b) => b.held - a.held)) {
      if (this.held <= MAX_HELD * 0.6) return;
      this.held -= framer.held;
      framer.close('limit');
    }
  }
}

/**
 * Takes the PES payloads of one PID, strips AU cell headers where the bytes show them, and frames what is left.
 * Keys and lengths alone delimit the packets, because real muxers get fragment bits and sequence numbers wrong.
 */
export class MetadataReader {
  private readonly services = new Map<number, Framer<PesTiming>>();
  private framer: Framer<PesTiming>;
  private timing!: PesTiming;
  private aligned = false;
  /** Bytes left in the PES by its length, and in the open cell or bare run. */
  private pesLeft = 0;
  private runLeft = 0;
  private inCells = false;
  private atPesStart = false;
  private atUnitStart = false;
  /** What the last cell claimed beyond the end of its PES. */
  private overhang = 0;
  private sequence = -1;
  /** Gathers the bytes that decide between a cell and bare KLV, when they span TS packets. */
  private readonly probe = new Uint8Array(PROBE);

  private probed = 0;
  private probeOffset = 0;

  constructor(
    private readonly pool: FramerPool,
    private readonly listener: FrameListener<PesTiming>,
    private readonly carriage: Carriage,
  ) {
    this.framer = pool.create(listener);
  }

  begin(header: PesHeader, timing: PesTiming): void {
    this.flushProbe();
    const { carriage } = this;
    carriage.pes++;
    carriage.streamId = header.streamId;
    if (header.pts !== null) carriage.withPts++;
    if (header.dts !== null) carriage.withDts++;
    if (header.length === Infinity) carriage.unbounded++;
    this.timing = timing;
    this.aligned = header.aligned;
    this.pesLeft = header.length;
    this.overhang = this.runLeft < Infinity ? this.runLeft : 0;
    this.runLeft = 0;
    this.atPesStart = true;
  }

  push(bytes: Uint8Array, start: number, packetEnd: number, offset: number): void {
    // Bytes beyond the PES are stuffing, unless they say something: then its length was wrong.
    let end = this.pesLeft < packetEnd - start ? start + (this.pesLeft | 0) : packetEnd;
    if (end < packetEnd && !isStuffing(bytes, end, packetEnd)) {
      end = packetEnd;
      this.pesLeft = Infinity;
    }
    let at = start;
    while (at < end) {
      if (this.runLeft > 0) at = this.feed(bytes, at, end, offset);
      else if (this.probed === 0 && end - at >= PROBE) at += this.open(bytes, at, end);
      else {
        const size = Math.min(PROBE - this.probed, end - at);
        if (this.probed <= CELL_HEADER && (this.probed === 0 || this.inCells)) this.probeOffset = offset;
        this.probe.set(bytes.subarray(at, at + size), this.probed);
        this.probed += size;
        at += size;
        if (this.probed === PROBE || this.probed >= this.pesLeft) this.flushProbe();
      }
    }
  }

  /** Takes the access unit bytes of a metadata section. */
  pushSection(section: Uint8Array, timing: PesTiming, offset: number): void {
    this.carriage.sections++;
    this.timing = timing;
    this.select(section[3]);
    this.runLeft = this.pesLeft = Infinity;
    this.atUnitStart = true;
    this.feed(section, 8, section.length - 4, offset);
  }

  /** Packets were lost, so no count can be trusted until the next PES. */
  gap(): void {
    this.flushProbe();
    this.runLeft = this.pesLeft = Infinity;
    this.framer.gap();
  }

  flushProbe(): void {
    const size = this.probed;
    this.probed = 0;
    for (let at = 0; at < size; ) {
      at = this.runLeft > 0 ? this.feed(this.probe, at, size, this.probeOffset) : at + this.open(this.probe, at, size);
    }
  }

  /** Decides what begins at `at`, and returns the size of its header. */
  private open(bytes: Uint8Array, at: number, end: number): number {
    const { atPesStart, carriage } = this;
    const isCell = this.isCell(bytes, at, end);
    this.atPesStart = false;
    this.atUnitStart = true;
    if (!isCell) {
      const key = mayBeKey(bytes, at, end);
      const resumesCell = atPesStart && !key && this.overhang > 0;
      this.runLeft = resumesCell ? this.overhang : Infinity;
      if (atPesStart && key) this.inCells = false;
      if (atPesStart && !this.inCells && key !== this.aligned) carriage.misaligned++;
      return 0;
    }
    this.inCells = true;
    this.select(bytes[at]);
    if (atPesStart) carriage.inCells++;
    if (this.sequence >= 0 && bytes[at + 1] !== ((this.sequence + 1) & 0xff)) carriage.sequenceBreaks++;
    if (hasKeyPrefix(bytes, at + CELL_HEADER, end) && !this.framer.isOpen && !(bytes[at + 2] & FIRST_FRAGMENT)) {
      carriage.wrongFragmentBits++;
    }
    this.sequence = bytes[at + 1];
    this.runLeft = wordAt(bytes, at + 3);
    this.pesLeft -= CELL_HEADER;
    if (this.runLeft > this.pesLeft) carriage.overlongCells++;
    return CELL_HEADER;
  }

  private isCell(bytes: Uint8Array, at: number, end: number): boolean {
    if (end - at < CELL_HEADER || hasKeyPrefix(bytes, at, end)) return false;
    const size = CELL_HEADER + wordAt(bytes, at + 3);
    const fills = size === this.pesLeft;
    const reservedBitsSet = (bytes[at + 2] & 0x0f) === 0x0f;
    const resumesBare = !this.inCells && this.framer.isOpen;
    if (hasKeyPrefix(bytes, at + CELL_HEADER, end)) {
      // In bare KLV that is cut anywhere, five bytes before a key are no cell header.
      const wasBare = !this.inCells && this.carriage.packets > 0;
      return fills || (!resumesBare && (!wasBare || (reservedBitsSet && size <= this.pesLeft)));
    }
    if (this.inCells)
      return size <= this.pesLeft && (fills || reservedBitsSet || (size > CELL_HEADER && this.atPesStart));
    return !resumesBare && size > CELL_HEADER && (fills || (reservedBitsSet && bytes[at + CELL_HEADER] === 0x06));
  }

  private select(service: number): void {
    let framer = this.services.get(service);
    if (!framer) {
      const spare = this.services.size === 0 || this.pool.framers.length >= MAX_FRAMERS;
      framer = spare ? this.framer : this.pool.create(this.listener);
      this.services.set(service, framer);
    }
    this.framer = framer;
  }

  private feed(bytes: Uint8Array, start: number, end: number, offset: number): number {
    const { framer, pool } = this;
    const size = this.runLeft < end - start ? this.runLeft | 0 : end - start;
    const held = framer.held;
    framer.push(bytes, start, start + size, this.timing, offset, this.atUnitStart);
    this.atUnitStart = false;
    this.runLeft -= size;
    this.pesLeft = Math.max(0, this.pesLeft - size);
    pool.held += framer.held - held;
    if (pool.held > MAX_HELD) pool.relieve();
    return start + size;
  }
}

function isStuffing(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] !== 0xff && bytes[at] !== 0) return false;
  return true;
}
