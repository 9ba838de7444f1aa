import { sameInViews, toHex } from '../base/bytes.js';
import type { Problem } from '../base/problems.js';
import { isoTime } from '../base/time.js';
import { rounded } from '../base/values.js';
import { type Linear, rawOf } from './codec.js';
import { decodeTime } from './codecs/time.js';
import type { Item } from './set.js';

/** What a slot holds: a number, a count of microseconds, what a codec made of other bytes, or bytes to show in hex. */
export const NUMBER = 0;
export const TIME = 1;
export const DECODED = 2;
export const HEX = 3;
/** More bytes than this are made hex at once, as a decoded value. */
export const MAX_HEX = 512;

/** Roughly the bytes of memory that a slot takes, and each value decoded into it. */
const SLOT_WEIGHT = 512;
const VALUE_WEIGHT = 32;
const NO_WORD = 1;
const NO_BYTES = new Uint8Array(0);
const NO_VIEW = new DataView(NO_BYTES.buffer);

let ids = 0;
let versions = 0;

/** One top-level item of a stream, with its latest value. */
export class Slot {
  kind = DECODED;
  /** The exact value of a number or a time. NaN for anything else. */
  number = Number.NaN;
  /** The decimals to which a linear number is shown, or -1 for all. */
  decimals = -1;
  /** Equal versions are equal values, in whichever slots. */
  version = 0;
  private decoded: unknown = null;
  private reasons: Record<string, string> | undefined = undefined;
  /** The row's count of packets when the tag was last met, and when that gave the slot its value. */
  seenIn = 0;
  sentIn = 0;
  /** For the merge stage: the row's `now` at that time, and whether the slot is in the row's `held`. */
  sentAt = Number.NaN;

  isHeld = false;
  weight = SLOT_WEIGHT;
  /** The bytes that were decoded, where the same would give the same again; what that cost, and what was wrong. */
  bytes = NO_BYTES;
  private view = NO_VIEW;
  size = -1;
  cost = 0;
  problems: Problem[] | undefined = undefined;
  /** Stands in for this slot while the item is unreadable, so that its last value stays in force. */
  faulty: Slot | undefined = undefined;
  private derived: Slot | undefined = undefined;
  readonly name: string;

  private readonly linear: Linear | undefined;
  /** A linear number's length, or -1; its bytes, at the top of a word; and those of the last one. */
  readonly linearSize: number;
  private readonly mask: number;
  private word = NO_WORD;
  readonly isTime: boolean;

  /** Slots that stand in for one another have the same `id`. */
  constructor(
    readonly item: Item,
    readonly id = ++ids & 0x3fffffff,
  ) {
    this.name = item.name;
    this.linear = item.linear;
    this.linearSize = item.linear?.size ?? -1;
    this.mask = -1 << (32 - 8 * this.linearSize);

    this.isTime = !item.repeats && item.codec.decode === decodeTime;
  }

  /** As a record has it. An object belongs to the slot, and must not be changed. */
  get value(): unknown {
    if (this.kind === HEX) this.decoded ??= toHex(this.bytes, 0, this.size);
    return this.kind >= DECODED ? this.decoded : this.kind === TIME ? isoTime(this.number) : this.shown;
  }

  /** The number, rounded if the row rounds. */
  get shown(): number {
    return this.kind === NUMBER && this.decimals >= 0 ? rounded(this.number, this.decimals) : this.number;
  }

  /** Why the value, or a part of it, is null, by dotted path. */
  get special(): Record<string, string> | undefined {
    return this.kind === DECODED ? this.reasons : undefined;
  }

  /** The part of `weight` that is the value's. */
  get valueWeight(): number {
    return this.kind >= DECODED ? this.weight - SLOT_WEIGHT : 0;
  }

  /** Whether the item came with no bytes, which says that its value is no longer known. */
  get isEmpty(): boolean {
    return this.special?.[this.name] === 'unknown';
  }

  /** Takes the item's bytes if they are a linear number, of which `view` must have four. */
  takeLinear(view: DataView, at: number): boolean {
    const word = view.getInt32(at) & this.mask;
    if (word === this.word && word !== NO_WORD && this.kind === NUMBER) return true;
    const { linear } = this;
    const number = linear ? rawOf(linear, word) * linear.scale + linear.offset : Number.NaN;
    if (Number.isNaN(number)) return false;
    this.setNumber(NUMBER, number);
    this.word = word;
    return true;
  }

  setNumber(kind: typeof NUMBER | typeof TIME, number: number): void {
    if (number === this.number && kind === this.kind) return;
    this.word = NO_WORD;
    this.kind = kind;
    this.number = number;
    this.version = ++versions;
  }

  /** `size` is that of the bytes from which the value came, and `cost` the number of values in it. */
  set(value: unknown, special?: Record<string, string>, size = 0, cost = 0): this {
    this.kind = DECODED;
    this.decoded = value;
    this.number = typeof value === 'number' ? value : Number.NaN;
    this.reasons = special;
    this.version = ++versions;
    this.size = -1;
    this.problems = this.derived = undefined;
    this.cost = cost;
    this.weight = SLOT_WEIGHT + 3 * size + VALUE_WEIGHT * cost;
    return this;
  }

  remember(bytes: Uint8Array, start: number, end: number): void {
    const size = end - start;
    if (size > this.bytes.length || 4 * size + 64 < this.bytes.length) {
      this.bytes = new Uint8Array(size + (size >> 2));
      this.view = new DataView(this.bytes.buffer);
    }
    for (let at = 0; at < size; at++) this.bytes[at] = bytes[start + at];
    this.size = size;
  }

  /** Whether its value came from the same bytes. */
  remembers(view: DataView, start: number, size: number): boolean {
    return this.kind >= DECODED && this.size === size && sameInViews(this.view, 0, view, start, size);
  }

  /** Whether there is nothing to say of the value. */
  get isPlain(): boolean {
    return this.problems === undefined && this.reasons === undefined;
  }

  /** A slot for the same item with another value. */
  with(value: unknown): Slot {
    const slot = new Slot(this.item, this.id).set(value, this.special);
    slot.weight = this.weight;
    slot.sentIn = this.sentIn;
    return slot;
  }

  /** The same, made once for each decoded value. */
  derive(change: (value: unknown) => unknown): Slot {
    if (this.kind !== DECODED) return this;
    this.derived ??= this.with(change(this.decoded));
    return this.derived;
  }

  /** A slot that keeps this value when the next packet is read. */
  copy(): Slot {
    if (this.kind === HEX) return this.with(this.value);
    const copy = this.with(this.kind === DECODED ? this.decoded : null);
    copy.kind = this.kind;
    copy.number = this.number;
    copy.decimals = this.decimals;
    copy.version = this.version;

    return copy;
  }
}

const REMEMBERED = 1024;

/** What a reader of rows has worked out for each slot. It may forget, and then makes it again, so it stays small. */
export class BySlot<T> {
  private readonly ids = new Int32Array(REMEMBERED).fill(-1);
  private readonly values: T[] = new Array(REMEMBERED);

  constructor(private readonly make: (slot: Slot) => T) {}

  of(slot: Slot): T {
    const at = slot.id & (REMEMBERED - 1);
    if (this.ids[at] !== slot.id) {
      this.values[at] = this.make(slot);
      this.ids[at] = slot.id;
    }
    return this.values[at];
  }
}

/** Whether a slot holds a number or a time. */
export const isNumber = (slot: Slot) => slot.kind < DECODED || Number.isFinite(slot.number);
