import { SAME_TIME } from '../../base/time.js';
import type { Members } from '../../base/values.js';
import { type Item, itemByName, type SetDefinition } from '../../klv/set.js';

/** An item that is not refreshed within this many seconds becomes unknown (ST 0601, report-on-change). */
export const LIFETIME = 30;

/** Exactly 30 s still counts as known. */
export const isInForce = (age: number) => age <= LIFETIME + SAME_TIME;

/** Bounds on what is held, for all streams together: entries, and characters of text and hex. */
const MAX_PARTS = 65_536;
const MAX_PARTS_WEIGHT = 8 * 2 ** 20;

interface Held {
  value: unknown;
  /** Seconds on the stream's clock. */
  at: number;
  weight: number;
  /** For a list or a substream: what each entry holds by itself. */
  parts?: HeldParts;
}

export type HeldParts = Map<string, Held>;

/** Whether an item's value is in force part by part, and not as a whole. */
export const hasParts = ({ entries, substream }: Item) => entries !== undefined || substream !== undefined;

/** Merges what a slot cannot hold: the entries of lists, which expire one by one, and the items inside segments. */
export class PartMerger {
  private weight = 0;

  /** The members that were sent, filled with what `items` holds in force. `path` is theirs in `special`. */
  update(
    set: SetDefinition,
    items: HeldParts,
    sent: Members,
    now: number,
    special: Record<string, string>,
    path = '',
  ): Members {
    this.expire(items, now);
    const fields = { ...sent };
    for (const [name, value] of Object.entries(sent)) {
      const item = itemByName(set, name);
      const reason = special[path + name];
      if (item?.momentary || (value === null && reason === undefined)) continue;
      if (reason === 'unknown') this.drop(items, name);
      else if (item?.substream) fields[name] = this.updateSegments(item, items, value as Members[], now, special, path);
      else if (item?.entries) this.updateList(item.entries, items, name, value as Members, now);
      else this.hold(items, name, { value, at: now, weight: weigh(value) });
    }
    for (const [name, held] of items) {
      if (held.value === undefined || (name in sent && !(held.parts && sent[name]))) continue;
      const member = itemByName(set, name)?.entries?.member;
      const entries = held.parts && [...held.parts.values()].map((part) => part.value);
      fields[name] = entries && member ? { ...(held.value as Members), [member]: entries } : (entries ?? held.value);
    }
    return fields;
  }

  expire(items: HeldParts, now: number): void {
    for (const [name, held] of items) {
      if (!isInForce(now - held.at)) this.drop(items, name);
      else if (held.parts) this.expire(held.parts, now);
    }
  }

  private updateList(
    { key, member }: NonNullable<Item['entries']>,
    items: HeldParts,
    name: string,
    value: Members,
    now: number,
  ): void {
    const entries = member ? value[member] : value;
    const parts = this.partsOf(items, name, member ? { ...value, [member]: [] } : [], now);
    for (const entry of Array.isArray(entries) ? (entries as Members[]) : []) {
      if (entry)
        this.hold(parts, key.map((part) => entry[part]).join(), { value: entry, at: now, weight: weigh(entry) });
    }
  }

  /** A segment is filled from earlier ones of the same substream. One that is not sent is not made up. */
  private updateSegments(
    { name, codec, substream = '' }: Item,
    items: HeldParts,
    segments: Members[],
    now: number,
    special: Record<string, string>,
    path: string,
  ) {
    return segments.map((segment, index) => {
      if (!segment?.[substream] || !codec.set) return segment;
      const parts = this.partsOf(items, JSON.stringify(segment[substream]), undefined, now);
      return this.update(codec.set, parts, segment, now, special, `${path}${name}.${index}.`);
    });
  }

  private partsOf(items: HeldParts, name: string, value: unknown, now: number): HeldParts {
    const held = items.get(name) ?? { value, at: now, weight: weigh(null), parts: new Map() };
    if (!items.has(name)) this.hold(items, name, held);
    Object.assign(held, { value, at: now });
    return held.parts ?? new Map();
  }

  private hold(items: HeldParts, name: string, held: Held): void {
    this.weight -= items.get(name)?.weight ?? 0;
    if (this.weight + held.weight > MAX_PARTS_WEIGHT) items.delete(name);
    else {
      items.set(name, held);
      this.weight += held.weight;
    }
  }

  private drop(items: HeldParts, name: string): void {
    const held = items.get(name);
    if (held?.parts) this.expire(held.parts, Infinity);
    this.weight -= held?.weight ?? 0;
    items.delete(name);
  }
}

function weigh(value: unknown): number {
  const size = typeof value === 'object' ? JSON.stringify(value).length : typeof value === 'string' ? value.length : 0;
  return MAX_PARTS_WEIGHT / MAX_PARTS + size;
}
