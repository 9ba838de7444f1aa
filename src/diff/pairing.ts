import { type Place, placeOf } from '../check/findings.js';
import type { KlvRecord } from '../flight/record.js';

export interface DiffOptions {
  /** Fields to leave out, by dotted name; a set's name covers its members. */
  ignore?: readonly string[];
  /** How far numbers may differ, by field name, or under `*` for all others. */
  tolerances?: ReadonlyMap<string, number>;
  /** Seconds by which a packet may move against the video. */
  maxShift?: number;
}

export interface PacketPlace extends Place {
  timeStamp: string | number | null;
}

export interface Tally {
  count: number;
  first: PacketPlace | null;
  last: PacketPlace | null;
}

/** `a` and `b` are the values where they differ most, or else first. A value that was not sent is left out. */
export interface FieldChange {
  field: string;
  count: number;
  a?: unknown;
  b?: unknown;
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
/** How many packets of a side may wait for their partner, and how many characters they may hold. */
export const MAX_WAITING = 8192;
const MAX_WEIGHT = 32 * 2 ** 20;
/** When both sides have gone this far without a pair, time stamps decide which to read. */
const ADRIFT = 256;
const MAX_CANDIDATES = 32;
const MAX_FIELDS = 256;

interface Entry {
  record: KlvRecord;
  key: string;
  index: number;
  weight: number;
}

class Side {
  read = 0;
  ended = false;
  /** The index of its latest packet whose time stamp the other side has too. */
  paired = 0;
  seconds = -Infinity;
  weight = 0;
  readonly waiting = new Set<Entry>();
  private readonly byKey = new Map<string, Set<Entry>>();

  hold(entry: Entry): void {
    entry.weight = JSON.stringify(entry.record).length;
    this.weight += entry.weight;
    this.waiting.add(entry);
    this.byKey.set(entry.key, (this.byKey.get(entry.key) ?? new Set()).add(entry));
  }

  release(entry: Entry): void {
    this.weight -= entry.weight;
    this.waiting.delete(entry);
    const same = this.byKey.get(entry.key);
    if (same?.delete(entry) && same.size === 0) this.byKey.delete(entry.key);
  }

  *candidates(key: string): Generator<Entry> {
    let count = 0;
    for (const entry of this.byKey.get(key) ?? []) {
      if (count++ === MAX_CANDIDATES) return;
      yield entry;
    }
  }
}

/** Pairs the packets of two sides by time stamp, in bounded memory. */
export async function diffRecords(
  a: AsyncIterator<KlvRecord>,
  b: AsyncIterator<KlvRecord>,
  options: DiffOptions = {},
): Promise<Diff> {
  const pairing = new Pairing(options);
  for (let side = pairing.wanted(); side; side = pairing.wanted()) {
    const next = await (side === pairing.a ? a : b).next();
    if (next.done) side.ended = true;
    else pairing.take(side, next.value);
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

  constructor(private readonly options: DiffOptions) {}

  /** The side that is behind. */
  wanted(): Side | undefined {
    const { a, b } = this;
    if (a.ended || b.ended) return [a, b].find((side) => !side.ended);
    const [aheadA, aheadB] = [a.read - a.paired, b.read - b.paired];
    if (Math.min(aheadA, aheadB) > ADRIFT && a.seconds !== b.seconds) return a.seconds < b.seconds ? a : b;
    return aheadA <= aheadB ? a : b;
  }

  take(side: Side, record: KlvRecord): void {
    const other = side === this.a ? this.b : this.a;
    const stamp = stampOf(record);
    const entry = { record, key: `${record.standard ?? record.key} ${stamp}`, index: ++side.read, weight: 0 };
    const seconds = typeof stamp === 'number' ? stamp / 1e6 : Date.parse(stamp ?? '') / 1000;
    if (!Number.isNaN(seconds)) side.seconds = seconds;
    for (const candidate of other.candidates(entry.key)) {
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
    if (side.waiting.size <= MAX_WAITING + ADRIFT && side.weight <= MAX_WEIGHT) return;
    for (const oldest of side.waiting) {
      if (side.waiting.size <= MAX_WAITING && side.weight <= MAX_WEIGHT) break;
      this.settle(side, oldest);
    }
  }

  finish(): Diff {
    for (const side of [this.a, this.b]) for (const entry of side.waiting) this.settle(side, entry);
    const { unchanged, lost, added, changed, shifted } = this;
    const same = unchanged > 0 && lost.count + added.count + changed.count + shifted.count === 0;
    const fields = [...this.fields.values()].sort((x, y) => y.count - x.count);
    const packets = { a: this.a.read, b: this.b.read };
    return { same, packets, unchanged, lost, added, changed: { ...changed, fields }, shifted };
  }

  /** Gives up waiting: the packet is changed if the other side has its time stamp, and else lost or added. */
  private settle(side: Side, entry: Entry): void {
    const isA = side === this.a;
    const other = isA ? this.b : this.a;
    side.release(entry);
    const [best] = [...other.candidates(entry.key)]
      .map((partner) => ({ partner, changes: this.differences(side, entry, partner) }))
      .sort((x, y) => x.changes.length - y.changes.length);
    if (!best) {
      count(isA ? this.lost : this.added, entry.record);
      return;
    }
    other.release(best.partner);
    if (best.changes.length === 0) this.unchanged++;
    else count(this.changed, (isA ? entry : best.partner).record);
    this.measureShift(side, entry, best.partner);
    for (const change of best.changes) {
      const known = this.fields.get(change.field);
      if (!known && this.fields.size >= MAX_FIELDS) continue;
      const shown = known && !(distance(change) > distance(known)) ? known : change;
      this.fields.set(change.field, { ...shown, count: (known?.count ?? 0) + 1 });
    }
  }

  private measureShift(side: Side, own: Entry, partner: Entry): void {
    const [a, b] = side === this.a ? [own.record, partner.record] : [partner.record, own.record];
    if (a.pts === null || b.pts === null || a.time === null || b.time === null) return;
    const shift = Number((b.time - a.time).toFixed(5));
    const { shifted } = this;
    shifted.min = Math.min(shifted.min ?? shift, shift);
    shifted.max = Math.max(shifted.max ?? shift, shift);
    if (Math.abs(shift) > (this.options.maxShift ?? DEFAULT_MAX_SHIFT)) count(shifted, a);
  }

  private differences(side: Side, own: Entry, partner: Entry): FieldChange[] {
    const [a, b] = side === this.a ? [own.record, partner.record] : [partner.record, own.record];
    const changes: FieldChange[] = [];
    this.compare(a.fields, b.fields, '', this.options.tolerances?.get('*') ?? 0, changes);
    this.compare(a.checksum, b.checksum, 'checksum', 0, changes);
    this.compare(a.value, b.value, 'value', 0, changes);
    for (const [path, reason] of Object.entries(a.special ?? {})) {
      const field = path.replace(/\.\d+(?=\.|$)/g, '');
      const ignored = this.options.ignore?.some((name) => field.startsWith(`${name}.`));
      if (!ignored) this.compare(reason, b.special?.[path] ?? reason, field, 0, changes);
    }
    return changes;
  }

  private compare(a: unknown, b: unknown, field: string, inherited: number, changes: FieldChange[]): void {
    if (a === b || this.options.ignore?.includes(field)) return;
    const tolerance = this.options.tolerances?.get(field) ?? inherited;
    if (typeof a === 'number' && typeof b === 'number' && Math.abs(a - b) <= tolerance * (1 + 1e-9)) return;
    if (isObject(a) && isObject(b)) {
      for (const key of new Set([...Object.keys(a), ...Object.keys(b)])) {
        const inner = Array.isArray(a) ? field : field ? `${field}.${key}` : key;
        this.compare(a[key], b[key], inner, tolerance, changes);
      }
    } else if (!changes.some((change) => change.field === field)) changes.push({ field, count: 1, a, b });
  }
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

function distance({ a, b }: FieldChange): number {
  return typeof a === 'number' && typeof b === 'number' ? Math.abs(a - b) : 0;
}

function stampOf({ fields }: KlvRecord): string | number | null {
  return (fields.precisionTimeStamp as string | number | undefined) ?? null;
}

function emptyTally(): Tally {
  return { count: 0, first: null, last: null };
}

function count(tally: Tally, record: KlvRecord): void {
  tally.count++;
  tally.last = { ...placeOf(record), timeStamp: stampOf(record) };
  tally.first ??= tally.last;
}
