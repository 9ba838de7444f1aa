import { isObject, rounded, valuesAt } from '../../base/values.js';
import type { Row } from '../../klv/row.js';
import { type Item, itemByName } from '../../klv/set.js';
import { BySlot, isNumber, type Slot } from '../../klv/slot.js';
import type { Findings, Place } from '../findings.js';

interface Watched {
  /** On the watch's own clock, or NaN if never. */
  sentAt: number;
  place: Place;
}

/** Whether a value counts as sent. `reason` says why it is null, if anything does. */
type Counts = (value: unknown, reason: string | undefined) => boolean;

/** Some fields to watch for, by dotted name. Of the names in one entry, any suffices. */
export class Watchlist {
  readonly names: string[];
  private readonly paths: { entry: number; path: string[] }[];
  /** The entries that each slot holds, and the version of its value for which they were worked out. */
  private readonly held = new BySlot(({ item, name }) => ({
    matters: item.substream !== undefined || this.paths.some(({ path }) => path[0] === name),
    version: -1,
    entries: [] as number[],
  }));

  /** With `inSegments`, what a segment holds counts for its packet. */
  constructor(
    entries: readonly (readonly string[])[],
    private readonly counts: Counts,
    private readonly inSegments = false,
  ) {
    this.names = entries.map(([name]) => name);
    this.paths = entries.flatMap((names, entry) => names.map((name) => ({ entry, path: name.split('.') })));
  }

  entriesIn(slot: Slot): number[] {
    const held = this.held.of(slot);
    // All numbers are alike here.
    const version = isNumber(slot) ? 0 : slot.version;
    if (held.matters && held.version !== version) {
      held.version = version;
      held.entries = this.find(slot.item, slot.name, slot.value, slot.special, '');
    }
    return held.entries;
  }

  private find(
    item: Item | undefined,
    name: string,
    value: unknown,
    special: Slot['special'],
    prefix: string,
  ): number[] {
    const entries = this.paths
      .filter(({ path }) => path[0] === name && this.holds(value, path, special?.[prefix + path.join('.')]))
      .map(({ entry }) => entry);
    const set = this.inSegments && item?.substream ? item.codec.set : undefined;
    if (!set || !Array.isArray(value)) return entries;
    const inner = value.flatMap((segment, index) =>
      Object.entries(segment ?? {}).flatMap(([member, sent]) =>
        this.find(itemByName(set, member), member, sent, special, `${prefix}${name}.${index}.`),
      ),
    );
    return [...new Set([...entries, ...inner])];
  }

  private holds(value: unknown, path: string[], reason: string | undefined): boolean {
    const last = path[path.length - 1];
    const values =
      path.length === 1
        ? [value]
        : valuesAt(value, path.slice(1, -1)).map((holder) => (isObject(holder) ? holder[last] : undefined));
    return values.some((each) => each !== undefined && this.counts(each, reason));
  }
}

/** Watches that each of some items is sent again and again. */
export class Presence {
  private readonly items: Watched[];
  private readonly allowed: number;
  /** Seconds of KLV so far. */
  private clock = 0;
  private last: Place;
  /** The row and the layout of the last packet, and the items that it had. Those are brought up to date only when it changes. */
  private row: Row | undefined = undefined;
  private layout = 0;
  private readonly current: Watched[] = [];

  constructor(
    private readonly findings: Findings,
    private readonly rule: 'minimum-set' | 'required-field',
    private readonly list: Watchlist,
    private readonly first: Place,
  ) {
    this.items = list.names.map(() => ({ sentAt: Number.NaN, place: first }));
    this.allowed = findings.limits[rule].maxSeconds;
    this.last = first;
  }

  packet(place: Place, row: Row): void {
    const step = (place.time ?? 0) - (this.last.time ?? place.time ?? 0);
    const isSame = row === this.row && row.layout === this.layout && step <= this.allowed;
    if (!isSame) this.settle();
    // A long silence is one gap in the KLV, and not one for each item.
    if (step <= Math.max(this.allowed, this.findings.limits['klv-gap'].maxSeconds)) {
      this.clock += step < -this.allowed ? 0 : step;
    }
    this.last = place;
    if (!isSame) this.take(row);
  }

  private settle(): void {
    const { current } = this;
    for (let at = 0; at < current.length; at++) {
      current[at].sentAt = this.clock;
      current[at].place = this.last;
    }
    current.length = 0;
  }

  private take(row: Row): void {
    const { sent, count } = row;
    this.row = row;
    this.layout = row.layout;
    for (let at = 0; at < count; at++) {
      const entries = this.list.entriesIn(sent[at]);
      for (let i = 0; i < entries.length; i++) {
        const index = entries[i];
        const item = this.items[index];
        if (this.clock - (item.sentAt || 0) > this.allowed) this.judge(index);
        item.sentAt = this.clock;
        this.current.push(item);
      }
    }
  }

  finish(): void {
    this.settle();
    // More packets may follow, in a live run.
    this.row = undefined;
    const never = this.list.names.filter((_, index) => Number.isNaN(this.items[index].sentAt));
    for (const [index, { sentAt }] of this.items.entries()) if (!Number.isNaN(sentAt)) this.judge(index);
    if (never.length === 0) return;
    const measured = rounded(Math.max(this.clock, (this.last.time ?? 0) - (this.first.time ?? 0)));
    const harmless = this.rule === 'minimum-set' && measured <= this.allowed;
    this.findings.add(this.rule, this.last, {
      message: `never sent in ${measured} s: ${never.join(', ')}`,
      cause: harmless ? 'The recording is too short to prove a fault.' : undefined,
      count: never.length,
      since: this.first,
      ...{ measured, allowed: this.allowed, unit: 's', harmless },
    });
  }

  private judge(index: number): void {
    const { allowed } = this;
    const { sentAt, place: since } = this.items[index];
    const measured = rounded(this.clock - (sentAt || 0));
    if (measured <= allowed) return;
    const kind = this.list.names[index];
    const message = `${kind} is not sent for ${measured} s`;
    this.findings.add(this.rule, this.last, { kind, message, measured, allowed, unit: 's', since });
  }
}
