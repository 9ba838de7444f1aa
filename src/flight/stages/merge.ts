import { microsecondsOf } from '../moment.js';
import type { Fields, KlvRecord } from '../record.js';

/** An item that is not refreshed within this many seconds becomes unknown (ST 0601, report-on-change). */
export const LIFETIME = 30;
/** Bounds on what is held, for all streams together: entries, and characters of text and hex. */
const MAX_ENTRIES = 65_536;
const MAX_WEIGHT = 8 * 2 ** 20;

/** Items that describe their own packet or moment, and not a state. */
const MOMENTARY = new Set([
  'precisionTimeStamp',
  'weaponFired',
  'vmtiLocalSet',
  'sdccFlp',
  'amendLocalSet',
  'controlCommandVerificationList',
]);

type Entry = Record<string, unknown>;
const byId = (entry: Entry) => String(entry.id);

/** Lists that may arrive in pieces: what identifies an entry, and the member that holds the entries, if any. */
const LISTS: Record<string, { id(entry: Entry): string; member?: string } | undefined> = {
  wavelengthsList: { id: byId },
  payloadList: { id: byId, member: 'payloads' },
  weaponsStores: { id: (store) => [store.station, store.hardpoint, store.carriage, store.store].join() },
  waypointList: { id: byId },
};

interface Held {
  value: unknown;
  /** Seconds on the stream's clock. */
  at: number;
  weight: number;
  special?: [string, string][];
  /** For a list or the segments: what each entry holds by itself. */
  parts?: Map<string, Held>;
}

/** Fills records with the items still in force, for each stream by itself. */
export class MergedState {
  private readonly streams = new Map<string, { items: Map<string, Held>; now: number }>();
  private weight = 0;

  merge(record: KlvRecord): KlvRecord {
    // A corrupt packet must not poison the state, nor pass for sound by borrowing from it.
    if ((record.standard !== 'ST 0601' && record.standard !== 'EG 0104') || record.checksum === 'bad') return record;
    const key = `${record.file}/${record.pid}/${record.standard}`;
    const stream = this.streams.get(key) ?? { items: new Map<string, Held>(), now: -Infinity };
    this.streams.set(key, stream);
    const stamp = microsecondsOf(record.fields.precisionTimeStamp);
    const now = stamp === undefined ? Math.max(stream.now, 0) : stamp / 1e6;
    if (now < stream.now) this.expire(stream.items, Infinity);
    stream.now = now;
    const special = { ...record.special };
    const fields = this.update(stream.items, record.fields, now, special, '') as Fields;
    return Object.keys(special).length > 0 ? { ...record, fields, special } : { ...record, fields };
  }

  private update(items: Map<string, Held>, sent: Entry, now: number, special: Record<string, string>, path: string) {
    this.expire(items, now);
    const fields = { ...sent };
    const reasons = Object.entries(special);
    for (const [name, value] of Object.entries(sent)) {
      if (MOMENTARY.has(name)) continue;
      const own = reasons.filter(([field]) => field === path + name || field.startsWith(`${path}${name}.`));
      if (value === null && own.length === 0) continue;
      if (own[0]?.[1] === 'unknown' && value === null) this.drop(items, name);
      else if (name === 'segmentLocalSet')
        fields[name] = this.updateSegments(items, value as Entry[], now, special, path);
      else if (LISTS[name]) this.updateList(items, name, value as Entry, now);
      else this.hold(items, name, { value, at: now, weight: weigh(value), special: path ? undefined : own });
    }
    for (const [name, held] of items) {
      if (held.value === undefined || (name in sent && !(held.parts && sent[name]))) continue;
      const member = LISTS[name]?.member;
      const entries = held.parts && [...held.parts.values()].map((part) => part.value);
      fields[name] = entries && member ? { ...(held.value as Entry), [member]: entries } : (entries ?? held.value);
      for (const [field, reason] of held.special ?? []) special[field] = reason;
    }
    return fields;
  }

  private updateList(items: Map<string, Held>, name: string, value: Entry, now: number): void {
    const list = LISTS[name];
    const entries = list?.member ? value[list.member] : value;
    const parts = this.partsOf(items, name, list?.member ? { ...value, [list.member]: [] } : [], now);
    for (const entry of Array.isArray(entries) ? (entries as Entry[]) : []) {
      if (entry && list) this.hold(parts, list.id(entry), { value: entry, at: now, weight: weigh(entry) });
    }
  }

  /** A segment is filled from earlier ones of the same substream. One that is not sent is not made up. */
  private updateSegments(
    items: Map<string, Held>,
    segments: Entry[],
    now: number,
    special: Record<string, string>,
    path: string,
  ) {
    return segments.map((segment, index) => {
      if (!segment?.metadataSubstreamIdPack) return segment;
      const parts = this.partsOf(items, JSON.stringify(segment.metadataSubstreamIdPack), undefined, now);
      return this.update(parts, segment, now, special, `${path}segmentLocalSet.${index}.`);
    });
  }

  private partsOf(items: Map<string, Held>, name: string, value: unknown, now: number): Map<string, Held> {
    const held = items.get(name) ?? { value, at: now, weight: weigh(null), parts: new Map() };
    if (!items.has(name)) this.hold(items, name, held);
    Object.assign(held, { value, at: now });
    return held.parts ?? new Map();
  }

  private hold(items: Map<string, Held>, name: string, held: Held): void {
    this.weight -= items.get(name)?.weight ?? 0;
    if (this.weight + held.weight > MAX_WEIGHT) items.delete(name);
    else {
      items.set(name, held);
      this.weight += held.weight;
    }
  }

  private drop(items: Map<string, Held>, name: string): void {
    const held = items.get(name);
    if (held?.parts) this.expire(held.parts, Infinity);
    this.weight -= held?.weight ?? 0;
    items.delete(name);
  }

  private expire(items: Map<string, Held>, now: number): void {
    for (const [name, held] of items) {
      // Half a microsecond absorbs rounding, so that exactly 30 s still counts as known.
      if (now - held.at > LIFETIME + 5e-7) this.drop(items, name);
      else if (held.parts) this.expire(held.parts, now);
    }
  }
}

function weigh(value: unknown): number {
  const size = typeof value === 'object' ? JSON.stringify(value).length : typeof value === 'string' ? value.length : 0;
  return MAX_WEIGHT / MAX_ENTRIES + size;
}
