import { copyBytes } from '../base/bytes.js';
import { lengthAt, valueStartAt } from './ber.js';
import { type Catalog, type ChecksumState, chainEnd, isFilled, verify } from './catalog.js';
import { hasKeyPrefix, isFill, isUniversalSet, KEY_SIZE, MAX_PACKET_SIZE, mayBeKey, sameKey } from './key.js';
import type { SetDefinition } from './set.js';

/** FFmpeg takes this many bytes from the start of a key for an AU cell header. */
export const LOST_KEY_BYTES = 5;
const MAX_LENGTH_BYTES = 8;
const SMALL_BUFFER = 1024;
const FEW_MARKS = 8;
const MARK_COST = 128;
/** An unknown packet that still lacks more than this, when a PES begins with a known key, is taken for damaged. */
const MAX_PIECED = 2048;
const SHORT = 'a KLV packet is shorter than its length says';

/** One packet. The object and its bytes are reused: they hold only during the callback. */
export interface KlvFrame<Origin> {
  bytes: Uint8Array;
  start: number;
  valueStart: number;
  end: number;
  set: SetDefinition | undefined;
  checksum: ChecksumState;
  /** The first key bytes were missing, and the rest of the packet confirms them. */
  restored: boolean;
  /** Data was lost in its midst, and no checksum vouches for it. */
  spansGap: boolean;
  /** What was pushed along with its first byte. */
  origin: Origin;
  offset: number;
}

export type Damage = 'framing' | 'truncated' | 'limit' | 'cell-header';

export interface FrameListener<Origin> {
  frame(frame: KlvFrame<Origin>): void;
  damage(code: Damage, message: string, offset: number): void;
}

interface Mark<Origin> {
  position: number;
  origin: Origin;
  offset: number;
}

/** Finds KLV packets in a byte stream that is cut anywhere, and finds them again after damage, in linear time. */
export class Framer<Origin> {
  /** Offsets count bytes of the stream itself, so that a packet's own can be told. */
  exactOffsets = false;
  private bytes: Uint8Array = new Uint8Array(0);

  /** `bytes[head..tail)` is not yet framed, and `bytes[0]` is stream position `base`. */
  private head = 0;
  private tail = 0;
  private base = 0;
  private marks: Mark<Origin>[] = [];
  private markCount = 0;
  private mark = 0;
  /** Stream positions: where a packet should begin, the last PES start, and the last loss of data. */
  private expectedAt = 0;
  private unitAt = 0;
  private gapAt = -1;
  /** Bytes before this position belong to a packet already reported, and may hold the start of a sound one. */
  private suspectUntil = 0;
  /** Bytes before this position have been accounted for. After damage it is Infinity, until the next packet. */
  private quietUntil = 0;
  private junk = 0;
  private junkOffset = 0;
  /** The last three bytes that were passed over. */
  private skipped = 0;
  private hasRestored = false;
  /** How far the open packet's items have been walked. */
  private walked = 0;
  /** Bytes that the open packet still needs, or 0. */
  missing = 0;
  private readonly frame = { restored: false, spansGap: false } as KlvFrame<Origin>;

  constructor(
    private readonly catalog: Catalog,
    private readonly listener: FrameListener<Origin>,
  ) {}

  /** Bytes of memory in use. */
  get held(): number {
    return this.bytes.length + this.marks.length * MARK_COST;
  }

  get isOpen(): boolean {
    return this.head < this.tail;
  }

  /** `unitStart` says that the bytes begin a PES or a cell, where a packet is likely to begin too. */
  push(from: Uint8Array, start: number, end: number, origin: Origin, offset: number, unitStart: boolean): void {
    if (start >= end) return;
    this.reserve(end - start);
    const at = this.tail;
    copyBytes(from, start, end, this.bytes, at);
    this.tail += end - start;
    this.marks[this.markCount++] = { position: this.base + at, origin, offset };
    if (unitStart) {
      this.unitAt = this.base + at;
      if (this.head < at && this.beginsAnew(at)) this.run(at, 'framing');
      if (this.head === at && this.gapAt === this.unitAt) this.quietUntil = 0;
    }
    this.run(this.tail);
  }

  /** Data was lost here. */
  gap(): void {
    this.gapAt = this.base + this.tail;
    if (!this.isOpen) this.quietUntil = Infinity;
  }

  /** Gives up the open packet, and with it the memory. Whole packets that it had swallowed still come out. */
  close(code: 'truncated' | 'limit'): void {
    this.run(this.tail, code);
    this.reportJunk();
    this.resize(0);
  }

  /** Whether a new packet begins at `at`, so that the open one can never be finished. */
  private beginsAnew(at: number): boolean {
    if (this.tail - at < KEY_SIZE || !hasKeyPrefix(this.bytes, at, this.tail)) return false;
    if (at - this.head < KEY_SIZE || sameKey(this.bytes, this.head, this.bytes, at)) return true;
    // A packet of an unknown key may hold anything, so only a loss ends it.
    const mayHoldKeys =
      !this.catalog.find(this.bytes, this.head) && this.gapAt <= this.base + this.head && this.missing <= MAX_PIECED;
    return !mayHoldKeys && this.isRival(this.head, at);
  }

  /** Whether the key at `at` cannot be part of the packet at `start`. */
  private isRival(start: number, at: number): boolean {
    const { bytes } = this;
    return sameKey(bytes, start, bytes, at) || (!isUniversalSet(bytes, start) && !!this.catalog.find(bytes, at));
  }

  /** Frames up to `end`. With `final`, nothing more will come, and that is the code for an unfinished packet. */
  private run(end: number, final?: Damage): void {
    const { bytes } = this;
    this.missing = 0;
    while (this.head < end) {
      const at = this.head;
      const position = this.base + at;
      let lost = 0;
      if (bytes[at] !== 0x06 || !mayBeKey(bytes, at, end)) {
        const likely = this.hasRestored || position === this.expectedAt || position === this.unitAt;
        const headless = likely && (at + 1 >= end || bytes[at + 1] === 1) && bytes[at] > 0 && bytes[at] < 0x80;
        if (headless && at + KEY_SIZE - LOST_KEY_BYTES > end && !final) return;
        if (!headless || !this.catalog.find(bytes, at - LOST_KEY_BYTES, LOST_KEY_BYTES)) {
          this.skip();
          continue;
        }
        lost = LOST_KEY_BYTES;
      }
      if (!this.take(at - lost, lost, end, final)) return;
    }
    if (this.head < this.tail) return;
    this.base += this.tail;
    this.head = this.tail = this.mark = this.markCount = 0;
    if (this.marks.length > FEW_MARKS) this.marks = [];
    if (bytes.length > 256 * SMALL_BUFFER) this.resize(0);
  }

  /** Deals with the packet whose key begins at `start`, less `lost` bytes. False if it needs more data. */
  private take(start: number, lost: number, end: number, final?: Damage): boolean {
    const { bytes } = this;
    const lengthStart = start + KEY_SIZE;
    const valueStart = lengthStart < end ? valueStartAt(bytes, lengthStart) : Infinity;
    if (lengthStart < end && (bytes[lengthStart] === 0x80 || bytes[lengthStart] > 0x80 + MAX_LENGTH_BYTES)) {
      return this.reject('framing', 'a KLV packet has an impossible length', Infinity);
    }
    if (valueStart > end) return !!final && this.reject(final, 'a KLV packet ends inside its key or length', end);
    const length = lengthAt(bytes, lengthStart);
    if (length > MAX_PACKET_SIZE) {
      return this.reject('limit', `a KLV packet claims ${length} bytes; the limit is ${MAX_PACKET_SIZE}`, Infinity);
    }
    const packetEnd = valueStart + length;
    const set = this.catalog.find(bytes, start, lost || 4);
    if (packetEnd > end) {
      if (final === 'limit')
        return this.reject(final, 'too much unfinished KLV is held; a packet is dropped', Infinity);
      if (final === 'truncated') return this.reject(final, 'the input ends inside a KLV packet', end);
      if (final || (this.exactOffsets && set?.checksum && this.itemsEndEarly(valueStart, end))) {
        return this.reject('framing', SHORT, Infinity);
      }
      this.missing = packetEnd - end;
      return false;
    }
    if (!set && this.quietUntil === Infinity && isItemKey(bytes, start) && !isFill(bytes, start)) {
      // A member of the universal set that was just dropped is no packet of its own.
      this.head++;
      return true;
    }
    // Inside a packet that failed, look for a rival before summing: overlapping claims would cost quadratic time.
    if (this.base + this.head < this.suspectUntil && this.rivalIn(start, packetEnd) >= 0) {
      return this.reject('framing', SHORT, packetEnd);
    }
    if (lost) return this.restore(set, start, valueStart, packetEnd);
    const checksum = verify(set, bytes, start, packetEnd);
    const isSound = checksum === 'ok' || (!set && this.endsWell(start, packetEnd, end, final));
    if (isSound === undefined) return false;
    if (!isSound && this.isBroken(set, start, valueStart, packetEnd)) {
      return this.reject('framing', SHORT, packetEnd);
    }
    this.emit(bytes, start, valueStart, packetEnd, set, checksum);
    if (!isSound) this.backUp(packetEnd);
    return true;
  }

  private restore(set: SetDefinition | undefined, start: number, valueStart: number, end: number): boolean {
    const packet = new Uint8Array(end - start);
    packet.set(set?.key ?? [], 0);
    packet.set(this.bytes.subarray(this.head, end), LOST_KEY_BYTES);
    const checksum = verify(set, packet, 0, packet.length);
    const filled = set !== undefined && isFilled(set, this.bytes, valueStart, end);
    if (checksum !== 'ok' && !filled) return this.reject('framing', 'a KLV packet lacks the start of its key', end);
    this.hasRestored = true;
    this.emit(packet, 0, valueStart - start, packet.length, set, checksum);
    return true;
  }

  /**
   * Whether a packet of an unknown key is sound: nothing was lost in it, and its PES ends with it or another key follows.
   * Undefined while that matters and cannot be told.
   */
  private endsWell(start: number, packetEnd: number, end: number, final: Damage | undefined): boolean | undefined {
    const { bytes } = this;
    if (this.gapAt > this.base + start && this.gapAt < this.base + packetEnd) return false;
    if (packetEnd + 4 <= end) return hasKeyPrefix(bytes, packetEnd, end);
    // Bare KLV is cut anywhere, and the result must not depend on where.
    const mayHideKey = () => this.rivalIn(start, packetEnd) >= 0 || this.partOfKeyAt(packetEnd) >= 0;
    if (this.exactOffsets && !final && mayHideKey()) return undefined;
    return mayBeKey(bytes, packetEnd, end);
  }

  /** Whether a packet that no checksum vouches for has swallowed the start of another. */
  private isBroken(set: SetDefinition | undefined, start: number, valueStart: number, end: number): boolean {
    const { bytes } = this;
    const rival = this.rivalIn(start, end);
    if (rival >= 0) return !!set || sameKey(bytes, start, bytes, rival) || chainEnd(bytes, rival, end) >= end;
    if (!isUniversalSet(bytes, start)) return false;
    // A universal set may hold keys, but only as members that follow one another to its end.
    if (chainEnd(bytes, valueStart, end) === end) return false;
    if (this.gapAt > this.base + start && this.gapAt < this.base + end) return true;
    for (let at = valueStart; at + KEY_SIZE <= end; at++) {
      if (hasKeyPrefix(bytes, at, end) && this.catalog.find(bytes, at)?.checksum) return true;
    }
    return false;
  }

  private rivalIn(start: number, end: number): number {
    const { bytes } = this;
    for (let at = this.head + 1; at + KEY_SIZE <= end; at++) {
      if (bytes[at] === 0x06 && hasKeyPrefix(bytes, at, end) && this.isRival(start, at)) return at;
    }
    return -1;
  }

  /** Whether a key follows the open packet's items, which shows a wrong length without waiting for all it claims. */
  private itemsEndEarly(valueStart: number, end: number): boolean {
    const { bytes } = this;
    let at = Math.max(valueStart, this.walked - this.base);
    while (at + KEY_SIZE <= end) {
      if (hasKeyPrefix(bytes, at, end) && this.catalog.find(bytes, at)) return true;
      const lengthStart = at + (bytes[at] < 0x80 ? 1 : 2);
      if (valueStartAt(bytes, lengthStart) > end) break;
      at = valueStartAt(bytes, lengthStart) + lengthAt(bytes, lengthStart);
    }
    this.walked = this.base + at;
    return false;
  }

  /** A packet that is short by less than a key ends with the first bytes of the next. */
  private backUp(end: number): void {
    const at = this.partOfKeyAt(end);
    if (at < 0) return;
    this.head = at;
    this.quietUntil = this.base + end;
  }

  private partOfKeyAt(end: number): number {
    for (let at = end - KEY_SIZE + 1; at < end; at++)
      if (this.bytes[at] === 0x06 && mayBeKey(this.bytes, at, end)) return at;
    return -1;
  }

  private emit(
    bytes: Uint8Array,
    start: number,
    valueStart: number,
    end: number,
    set: SetDefinition | undefined,
    checksum: ChecksumState,
  ): void {
    const { frame } = this;
    const position = this.base + this.head;
    if (this.junk > 0 && position - this.expectedAt === LOST_KEY_BYTES) this.takeCellHeader(end - start);
    this.reportJunk();
    const mark = this.markAt(position);
    frame.restored = bytes !== this.bytes;
    this.head += end - start - (frame.restored ? LOST_KEY_BYTES : 0);
    this.expectedAt = this.base + this.head;
    this.walked = this.quietUntil = 0;
    if (!set && isFill(bytes, start)) return;
    frame.bytes = bytes;
    frame.start = start;
    frame.valueStart = valueStart;
    frame.end = end;
    frame.set = set;
    frame.checksum = checksum;
    frame.spansGap = checksum !== 'ok' && this.gapAt > position && this.gapAt < this.expectedAt;
    frame.origin = mark.origin;
    frame.offset = this.offsetOf(position);
    this.listener.frame(frame);
  }

  /** Drops the packet at the head, and looks for the next from its second byte on. */
  private reject(code: Damage, message: string, end: number): true {
    const position = this.base + this.head;
    this.reportJunk();
    const isLeftover = position < this.quietUntil && (this.quietUntil < Infinity || isItemKey(this.bytes, this.head));
    if (!isLeftover) this.listener.damage(code, message, this.offsetOf(position));
    if (end < Infinity) this.suspectUntil = Math.max(this.suspectUntil, this.base + end);
    if (!isLeftover) this.quietUntil = Infinity;
    this.walked = 0;
    this.head++;
    return true;
  }

  /** Passes over one byte. Zeros and 0xFF between packets are padding. */
  private skip(): void {
    const byte = this.bytes[this.head];
    const position = this.base + this.head++;
    this.skipped = ((this.skipped << 8) | byte) & 0xffffff;
    if (position < this.quietUntil || (this.junk === 0 && (byte === 0 || byte === 0xff))) return;
    if (this.junk++ === 0) this.junkOffset = this.offsetOf(position);
  }

  /** FFmpeg takes the header off a PES's first cell only. One ends in flags, of which four are reserved, and a length. */
  private takeCellHeader(packetSize: number): void {
    const length = this.skipped & 0xffff;
    if (length !== packetSize && !(length > packetSize && (this.skipped & 0xf0000) === 0xf0000)) return;
    this.junk = 0;
    this.listener.damage(
      'cell-header',
      "AU cell headers lie between bare KLV packets, as after FFmpeg's copy",
      this.junkOffset,
    );
  }

  private reportJunk(): void {
    if (this.junk > 0) this.listener.damage('framing', `skipped ${this.junk} bytes that are not KLV`, this.junkOffset);
    this.junk = 0;
  }

  private markAt(position: number): Mark<Origin> {
    const { marks } = this;
    while (this.mark + 1 < this.markCount && marks[this.mark + 1].position <= position) this.mark++;
    return marks[this.mark];
  }

  private offsetOf(position: number): number {
    const mark = this.markAt(position);
    return this.exactOffsets ? mark.offset + position - mark.position : mark.offset;
  }

  private reserve(more: number): void {
    if (this.tail + more <= this.bytes.length) return;
    const needed = this.tail - this.head + more;
    this.resize(Math.max(SMALL_BUFFER, needed + (needed >> 1)));
  }

  /** Moves what is not yet framed to the start of a buffer of about this size. */
  private resize(size: number): void {
    const open = this.bytes.subarray(this.head, this.tail);
    if (size > this.bytes.length || size < this.bytes.length / 4) {
      this.bytes = new Uint8Array(size);
    }
    this.bytes.set(open);
    if (open.length > 0) this.markAt(this.base + this.head);
    this.marks = open.length > 0 ? this.marks.slice(this.mark, this.markCount) : [];
    this.markCount = this.marks.length;
    this.base += this.head;
    this.head = this.mark = 0;
    this.tail = open.length;
  }
}

function isItemKey(bytes: Uint8Array, at: number): boolean {
  return bytes[at + 4] === 1;
}
