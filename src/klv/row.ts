import { viewOf } from '../base/bytes.js';
import type { Problem } from '../base/problems.js';
import { berSize, uintAt } from './ber.js';
import { type Decoder, MAX_PROBLEMS, MAX_VALUES } from './decoder.js';
import { ItemWalker, itemsOf } from './items.js';
import { defaultsOf, type Item, idOf, numberOf, type SetDefinition, unknownItem, unknownName } from './set.js';
import { HEX, MAX_HEX, NUMBER, Slot, TIME } from './slot.js';

/** Longer items are decoded each time, and not kept to be compared. */
const MAX_COMPARED = 4096;
/** Tags below this index an array. */
const SMALL_TAGS = 256;
const ROW_WEIGHT = 8 * SMALL_TAGS + 512;

/** The memory that some rows take together, roughly in bytes. */
export interface Budget {
  used: number;
}

/**
 * One stream's packets of one set: a slot for each item, which each packet overwrites. It is the only reader of
 * top-level items. Numbers stay numbers, and other bytes are decoded only when they change.
 */
export class Row {
  /** The first `count` are the slots of the last packet, in the order sent. The checksum is none of them. */
  readonly sent: Slot[] = [];
  count = 0;
  special: Record<string, string> | undefined = undefined;
  problems: Problem[] | undefined = undefined;
  /** Whether the packet's items fill it, whether the last is its checksum, and whether a length is padded. */
  isWhole = true;
  endsInChecksum = false;
  isPadded = false;
  /** The number of packets read. */
  packets = 0;
  /** Stays the same while packets have the same items in the same order, of which only plain numbers and hex change. */
  layout = 0;
  /** Seconds by the last time stamp, which the caller sets. */
  now = 0;
  /** For the merge stage: the slots that may be in force. */
  held: Slot[] = [];
  private readonly small = new Array<Slot | undefined>(SMALL_TAGS).fill(undefined);
  private readonly slots = new Map<number | string, Slot>();
  private readonly defaults: Item[];
  private problemsWeight = 0;

  /** Without a set, the row is only ever filled. */
  constructor(
    readonly set: SetDefinition | undefined,
    private readonly decoder: Decoder,
    private readonly budget: Budget = { used: 0 },
  ) {
    this.defaults = set ? defaultsOf(set) : [];
    budget.used += ROW_WEIGHT;
  }

  /** Reads a packet's value, `bytes[start..end)`. */
  read(bytes: Uint8Array, start: number, end: number): void {
    const { set, decoder, count, special } = this;
    this.begin();
    if (set?.sole) this.take(this.slotFor(set.items[set.sole].tag), bytes, start, end);
    else if (set) this.walk(set, bytes, start, end);
    if (this.defaults.length > 0) this.addDefaults();
    this.problems = decoder.problems?.length ? decoder.problems : undefined;
    if (this.count !== count || special || this.special) this.layout++;
    if (this.problems || this.problemsWeight > 0) {
      this.layout++;
      this.weigh();
    }
  }

  /** Takes values that no table describes in place of a packet. */
  fill(fields: Record<string, unknown>): void {
    this.begin();
    for (const [name, value] of Object.entries(fields)) {
      const slot = this.slots.get(name) ?? this.add(name, unknownItem(name));
      if (slot.value !== value) this.assign(slot, value, undefined, String(value).length, 1);
      slot.seenIn = this.packets;
      this.list(slot);
    }
  }

  /** The slot of this item, if the last packet had it. */
  sentAs(item: Item): Slot | undefined {
    const slot = this.slots.get(idOf(item.tag));
    if (slot?.seenIn !== this.packets) return undefined;
    return slot.sentIn === this.packets ? slot : slot.faulty;
  }

  /** Every slot, for one who must give some up. */
  all(): Iterable<Slot> {
    return this.slots.values();
  }

  /** Gives up these slots, and says whether any is left. */
  drop(slots: ReadonlySet<Slot>): boolean {
    for (const [id, slot] of this.slots) {
      if (!slots.has(slot)) continue;
      this.slots.delete(id);
      if (typeof id === 'number' && id < SMALL_TAGS) this.small[id] = undefined;
      this.budget.used -= slot.weight + (slot.faulty?.weight ?? 0);
    }
    this.held = this.held.filter((slot) => !slots.has(slot));
    this.sent.length = this.count = 0;
    this.special = this.problems = undefined;
    this.weigh();
    if (this.slots.size === 0) this.budget.used -= ROW_WEIGHT;
    return this.slots.size > 0;
  }

  private begin(): void {
    this.packets++;
    this.count = 0;
    this.special = this.problems = undefined;
    this.isWhole = true;
    this.endsInChecksum = this.isPadded = false;
    this.decoder.reset();
  }

  /** Problems hold their bytes in hex, which stay until the row's next packet. */
  private weigh(): void {
    const weight = this.problems?.reduce((sum, { hex = '' }) => sum + 256 + hex.length, 0) ?? 0;
    this.budget.used += weight - this.problemsWeight;
    this.problemsWeight = weight;
  }

  private walk(set: SetDefinition, bytes: Uint8Array, start: number, end: number): void {
    const { checksum } = set;
    const walker = itemsOf(set, bytes, start, end);
    let mayBeBytes = checksum !== undefined && walker.tags === 'oid';
    while (this.decoder.values < MAX_VALUES) {
      if (walker.isShort) walker.at = this.takeUsual(bytes, walker.at, end);
      const itemAt = walker.at;
      if (mayBeBytes && itemAt < end && bytes[itemAt] >= 0x80) {
        mayBeBytes = false;
        this.settleTags(set, walker, bytes, end);
      }
      if (!walker.next()) break;
      const { tag, start: from, at: to } = walker;
      if (from - itemAt > 2) this.isPadded ||= from - itemAt > shortestHead(tag, to - from);
      if (to === end && tag === checksum?.tag && to - from === checksum.size) this.endsInChecksum = true;
      else
        this.take(
          (typeof tag === 'number' && tag < SMALL_TAGS && this.small[tag]) || this.slotFor(tag),
          bytes,
          from,
          to,
        );
    }
    if (walker.at === end) return;
    this.isWhole = false;
    this.decoder.leftOver(bytes.subarray(walker.at, end));
  }

  /**
   * The hot loop: takes a run of what most items are, in a known slot behind a tag and a length of one byte each: a
   * linear number, or the same bytes as last time. Returns where the run ends. The last item is left, since it may be
   * the checksum.
   */
  private takeUsual(bytes: Uint8Array, start: number, end: number): number {
    const { small, sent, packets, decoder } = this;
    const view = viewOf(bytes);
    let { count } = this;
    let at = start;
    while (at + 6 <= end) {
      const tag = bytes[at];
      const size = bytes[at + 1];
      const slot = (tag | size) < 0x80 ? small[tag] : undefined;
      if (slot === undefined || slot.seenIn === packets || at + 2 + size >= end) break;
      if (size === slot.linearSize) {
        if (!slot.takeLinear(view, at + 2)) break;
      } else if (slot.isPlain && decoder.values + slot.cost < MAX_VALUES && slot.remembers(view, at + 2, size))
        decoder.values += slot.cost;
      else break;
      slot.seenIn = slot.sentIn = packets;
      if (sent[count] !== slot) this.put(count, slot);
      count++;
      at += 2 + size;
    }
    this.count = count;
    return at;
  }

  /** Some encoders write a tag over 127 as one byte. It shows when only that reading leads to the checksum. */
  private settleTags(
    { lengths = 'ber', checksum }: SetDefinition,
    walker: ItemWalker,
    bytes: Uint8Array,
    end: number,
  ): void {
    if (new ItemWalker('oid', lengths, bytes, walker.at, end).fills(checksum?.tag)) return;
    if (!new ItemWalker(1, lengths, bytes, walker.at, end).fills(checksum?.tag)) return;
    walker.tags = 1;
    this.decoder.problem('one-byte-tag', 'tags over 127 are written as one byte, not as BER-OID');
  }

  private take(slot: Slot, bytes: Uint8Array, start: number, end: number): void {
    const isFirst = slot.seenIn !== this.packets;
    slot.seenIn = this.packets;
    if (isFirst) {
      const number = numberOf(slot.item, bytes, start, end);
      if (!Number.isNaN(number)) slot.setNumber(NUMBER, number);
      else if (
        !this.takeTime(slot, bytes, start, end) &&
        !this.reuse(slot, bytes, start, end) &&
        !this.takeHex(slot, bytes, start, end)
      ) {
        if (!slot.faulty || !this.reuse(slot.faulty, bytes, start, end)) this.decode(slot, bytes, start, end, true);
        else this.list(slot.faulty);
        return;
      }
      this.list(slot);
    } else this.decode(slot, bytes, start, end, false);
  }

  /** Takes a time below 2^53, whose count is exact. */
  private takeTime(slot: Slot, bytes: Uint8Array, start: number, end: number): boolean {
    if (!slot.isTime || end - start !== 8 || bytes[start] !== 0 || bytes[start + 1] >= 0x20) return false;
    slot.setNumber(this.decoder.numeric ? NUMBER : TIME, uintAt(bytes, start, end));
    return true;
  }

  /** Takes bytes that are their own value. */
  private takeHex(slot: Slot, bytes: Uint8Array, start: number, end: number): boolean {
    if (!slot.item.isHex || end === start || end - start > MAX_HEX) return false;
    this.assign(slot, null, undefined, end - start, 1);
    slot.kind = HEX;
    slot.remember(bytes, start, end);
    this.decoder.values++;
    return true;
  }

  /** Whether the slot holds what these bytes mean. Near the packet's limits that is not taken for granted. */
  private reuse(slot: Slot, bytes: Uint8Array, start: number, end: number): boolean {
    const { decoder } = this;

    if (!slot.remembers(viewOf(bytes), start, end - start) || decoder.values + slot.cost >= MAX_VALUES) return false;
    if (slot.problems) {
      const problems = decoder.problems?.concat(slot.problems) ?? slot.problems.slice();
      if (problems.length >= MAX_PROBLEMS) return false;
      decoder.problems = problems;
    }
    decoder.values += slot.cost;
    if (slot.special) this.explain(slot.special);
    return true;
  }

  private decode(slot: Slot, bytes: Uint8Array, start: number, end: number, isFirst: boolean): void {
    const { decoder } = this;
    const { item, name } = slot;
    const { values } = decoder;
    const size = end - start;
    const sent = bytes.subarray(start, end);
    const listed = decoder.problems?.length ?? 0;
    decoder.tag = typeof item.tag === 'number' && !this.set?.sole ? item.tag : undefined;
    decoder.specials = undefined;
    decoder.usedMemory = false;
    this.layout++;
    if (item.repeats) {
      const list = decoder.append(isFirst ? [] : (slot.value as unknown[]), item, sent);
      const earlier = isFirst ? 0 : slot.cost;
      // The bytes of each value count as values, so that the slot's weight covers them all.
      const special = isFirst || !slot.special ? decoder.specials : Object.assign(slot.special, decoder.specials);
      this.assign(slot, list, special, 0, earlier + decoder.values - values + (size >> 4));
      if (isFirst) this.list(slot);
    } else if (!isFirst) decoder.duplicate(name, sent);
    else {
      const value = decoder.item(name, item.codec, sent);
      const target = value === null && !decoder.specials ? this.faultyOf(slot) : slot;
      this.assign(target, value, decoder.specials, size, decoder.values - values);
      const count = decoder.problems?.length ?? 0;
      if (size <= MAX_COMPARED && !decoder.usedMemory && count < MAX_PROBLEMS && decoder.values < MAX_VALUES / 2) {
        target.remember(bytes, start, end);
        target.problems = count > listed ? decoder.problems?.slice(listed) : undefined;
      }
      this.list(target);
    }
    this.explain(decoder.specials);
  }

  private addDefaults(): void {
    for (const item of this.defaults) {
      const slot = this.slotFor(item.tag);
      if (slot.seenIn === this.packets) continue;
      slot.seenIn = this.packets;
      this.assign(slot, item.default, undefined, 0, 0);
      this.list(slot);
    }
  }

  private assign(slot: Slot, value: unknown, special: Row['special'], size: number, cost: number): void {
    const { weight } = slot;
    this.budget.used += slot.set(value, special, size, cost).weight - weight;
  }

  private list(slot: Slot): void {
    slot.sentIn = this.packets;
    if (this.sent[this.count] !== slot) this.put(this.count, slot);
    this.count++;
  }

  private put(at: number, slot: Slot): void {
    this.sent[at] = slot;
    this.layout++;
  }

  private explain(special: Row['special']): void {
    if (special) this.special = Object.assign(this.special ?? {}, special);
  }

  slotFor(tag: number | string): Slot {
    const id = idOf(tag);
    const item = this.set?.byTag.get(id);
    // Unknown members of a universal set differ in name if their keys differ in version.
    return this.slots.get(item ? id : tag) ?? this.add(item ? id : tag, item ?? unknownItem(unknownName(tag), tag));
  }

  private add(id: number | string, item: Item): Slot {
    const slot = new Slot(item);
    if (item.linear && this.decoder.round) slot.decimals = item.linear.decimals;
    this.slots.set(id, slot);
    if (typeof id === 'number' && id < SMALL_TAGS) this.small[id] = slot;
    this.budget.used += slot.weight;
    return slot;
  }

  private faultyOf(slot: Slot): Slot {
    if (!slot.faulty) {
      slot.faulty = new Slot(slot.item, slot.id);
      this.budget.used += slot.faulty.weight;
    }
    return slot.faulty;
  }
}

/** The bytes that a BER-OID tag and a BER length need. */
function shortestHead(tag: number | string, length: number): number {
  return Math.ceil((32 - Math.clz32(Number(tag) | 1)) / 7) + berSize(length);
}
