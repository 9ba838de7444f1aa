import { rounded } from '../base/values.js';
import { type Place, placeOf } from '../check/findings.js';
import { type Compared, differences, type FieldChange, type Leniency } from './compared.js';

export interface PacketPlace extends Place {
  timeStamp: string | number | null;
}

export interface Tally {
  count: number;
  first: PacketPlace | null;
  last: PacketPlace | null;
}

export interface Diff {
  same: boolean;
  packets: { a: number; b: number };
  unchanged: number;
  lost: Tally;
  added: Tally;
  changed: Tally & { fields: FieldChange[] };
  /** `min` and `max` are B's time less A's, over all pairs that have a PTS. */
  shifted: Tally & { min: number | null; max: number | null };
}

export const DEFAULT_MAX_SHIFT = 0.1;
/** How many packets of a side may wait for their partner, and how many bytes they may take. */
export const MAX_WAITING = 8192;
const MAX_WAITING_BYTES = 32 * 2 ** 20;
/** When both sides have gone this far without a pair, time stamps decide which to read. */
const ADRIFT = 256;
const MAX_CANDIDATES = 32;
const MAX_FIELDS = 256;

interface Waiting {
  packet: Compared;
  index: number;
  weight: number;
}

const NONE: Waiting[] = [];

class Side {
  read = 0;
  ended = false;
  /** The index of its latest packet whose time stamp the other side has too. */
  paired = 0;
  stamp = -Infinity;
  weight = 0;
  private readonly filed = new Set<Waiting>();
  private readonly byKind = new Map<string, Map<number | null, Set<Waiting>>>();
  /** As a rule its partner comes next, so the newest is filed only when another follows it. */
  private newest: Waiting | undefined = undefined;

  get count(): number {
    return this.filed.size + (this.newest ? 1 : 0);
  }

  /** The oldest first. */
  waiting(): Iterable<Waiting> {
    this.fileNewest();
    return this.filed;
  }

  hold(entry: Waiting): void {
    this.fileNewest();
    entry.weight = entry.packet.weight;
    this.weight += entry.weight;
    this.newest = entry;
  }

  private fileNewest(): void {
    const entry = this.newest;
    if (!entry) return;
    const { kind, timeStamp } = entry.packet;
    this.newest = undefined;
    this.filed.add(entry);
    const byStamp = this.byKind.get(kind) ?? new Map<number | null, Set<Waiting>>();
    this.byKind.set(kind, byStamp.set(timeStamp, (byStamp.get(timeStamp) ?? new Set()).add(entry)));
  }

  release(entry: Waiting): void {
    const { kind, timeStamp } = entry.packet;
    this.weight -= entry.weight;
    if (entry === this.newest) {
      this.newest = undefined;
      return;
    }
    this.filed.delete(entry);
    const byStamp = this.byKind.get(kind);
    const same = byStamp?.get(timeStamp);
    if (same?.delete(entry) && same.size === 0) byStamp?.delete(timeStamp);
    if (byStamp?.size === 0 && this.byKind.size > MAX_CANDIDATES) this.byKind.delete(kind);
  }

  /** The oldest that could be this packet's partner. */
  candidates({ kind, timeStamp }: Compared): Waiting[] {
    const { newest } = this;
    const oldest: Waiting[] = [];
    for (const entry of this.byKind.get(kind)?.get(timeStamp) ?? NONE)
      if (oldest.push(entry) === MAX_CANDIDATES) return oldest;
    if (newest?.packet.kind === kind && newest.packet.timeStamp === timeStamp) oldest.push(newest);
    return oldest;
  }
}

/** Pairs the packets of two sides by time stamp, in bounded memory. Each side gives them some at a time. */
export async function diffSides(
  a: AsyncIterator<Compared[]>,
  b: AsyncIterator<Compared[]>,
  options: Leniency = {},
): Promise<Diff> {
  const pairing = new Pairing(options);
  const [fromA, fromB] = [a, b].map((source) => ({ source, batch: [] as Compared[], at: 0 }));
  for (let side = pairing.wanted(); side; side = pairing.wanted()) {
    const from = side === pairing.a ? fromA : fromB;
    if (from.at < from.batch.length) pairing.take(side, from.batch[from.at++]);
    else {
      const next = await from.source.next();
      if (next.done) side.ended = true;
      else Object.assign(from, { batch: next.value, at: 0 });
    }
  }
  return pairing.finish();
}

class Pairing {
  readonly a = new Side();
  readonly b = new Side();
  private unchanged = 0;
  private readonly lost = emptyTally();
  private readonly added = emptyTally();
  private readonly changed = emptyTally();
  private readonly shifted: Diff['shifted'] = { ...emptyTally(), min: null, max: null };
  private readonly fields = new Map<string, FieldChange>();

  constructor(private readonly options: Leniency) {}

  /** The side that is behind. */
  wanted(): Side | undefined {
    const { a, b } = this;
    if (a.ended || b.ended) return [a, b].find((side) => !side.ended);
    const aheadA = a.read - a.paired;
    const aheadB = b.read - b.paired;
    if (Math.min(aheadA, aheadB) > ADRIFT && a.stamp !== b.stamp) return a.stamp < b.stamp ? a : b;
    return aheadA <= aheadB ? a : b;
  }

  take(side: Side, packet: Compared): void {
    const other = side === this.a ? this.b : this.a;
    const entry = { packet, index: ++side.read, weight: 0 };
    side.stamp = packet.timeStamp ?? side.stamp;
    for (const candidate of other.candidates(packet)) {
      side.paired = entry.index;
      other.paired = Math.max(other.paired, candidate.index);
      // Several streams may share a time stamp, so a packet that differs waits for a better partner.
      if (this.differences(side, entry, candidate).length > 0) continue;
      other.release(candidate);
      this.unchanged++;
      this.measureShift(side, entry, candidate);
      return;
    }
    side.hold(entry);
    // In batches, because finding a Set's first member is slow after many deletions.
    if (side.count <= MAX_WAITING + ADRIFT && side.weight <= MAX_WAITING_BYTES) return;
    for (const oldest of side.waiting()) {
      // However large it is, a packet waits until the other side has been read as far.
      if (oldest === entry || (side.count <= MAX_WAITING && side.weight <= MAX_WAITING_BYTES)) break;
      this.settle(side, oldest);
    }
  }

  finish(): Diff {
    for (const side of [this.a, this.b]) for (const entry of side.waiting()) this.settle(side, entry);
    const { unchanged, lost, added, changed, shifted } = this;
    const same = unchanged > 0 && lost.count + added.count + changed.count + shifted.count === 0;
    const fields = [...this.fields.values()].sort((x, y) => y.count - x.count);
    const packets = { a: this.a.read, b: this.b.read };
    return { same, packets, unchanged, lost, added, changed: { ...changed, fields }, shifted };
  }

  /** Gives up waiting: the packet is changed if the other side has its time stamp, and else lost or added. */
  private settle(side: Side, entry: Waiting): void {
    const isA = side === this.a;
    const other = isA ? this.b : this.a;
    side.release(entry);
    const [best] = other
      .candidates(entry.packet)
      .map((partner) => ({ partner, changes: this.differences(side, entry, partner) }))
      .sort((x, y) => x.changes.length - y.changes.length);
    if (!best) {
      count(isA ? this.lost : this.added, entry.packet);
      return;
    }
    other.release(best.partner);
    if (best.changes.length === 0) this.unchanged++;
    else count(this.changed, (isA ? entry : best.partner).packet);
    this.measureShift(side, entry, best.partner);
    for (const change of best.changes) {
      const known = this.fields.get(change.field);
      if (!known && this.fields.size >= MAX_FIELDS) continue;
      const shown = known && !(distance(change) > distance(known)) ? known : change;
      this.fields.set(change.field, { ...shown, count: (known?.count ?? 0) + 1 });
    }
  }

  private measureShift(side: Side, own: Waiting, partner: Waiting): void {
    const first = (side === this.a ? own : partner).packet;
    const a = first.place;
    const b = (side === this.a ? partner : own).packet.place;
    if (a.pts === null || b.pts === null || a.time === null || b.time === null) return;
    const shift = rounded(b.time - a.time, 5);
    const { shifted } = this;
    shifted.min = Math.min(shifted.min ?? shift, shift);
    shifted.max = Math.max(shifted.max ?? shift, shift);
    if (Math.abs(shift) > (this.options.maxShift ?? DEFAULT_MAX_SHIFT)) count(shifted, first);
  }

  private differences(side: Side, { packet: own }: Waiting, { packet: partner }: Waiting): FieldChange[] {
    return side === this.a ? differences(own, partner, this.options) : differences(partner, own, this.options);
  }
}

function distance({ a, b }: FieldChange): number {
  return typeof a === 'number' && typeof b === 'number' ? Math.abs(a - b) : 0;
}

function emptyTally(): Tally {
  return { count: 0, first: null, last: null };
}

function count(tally: Tally, { place, shownStamp }: Compared): void {
  tally.count++;
  tally.last = { ...placeOf(place), timeStamp: shownStamp };
  tally.first ??= tally.last;
}
