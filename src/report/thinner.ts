export interface Thinning<T> {
  /** The quantities whose extremes must survive, with NaN for one that is unknown. */
  measures(item: T): number[];
  /** Called only for items that are kept, so it may be costly. The result has the same measures. */
  keep(item: T): T;
  weigh(kept: T): number;
  maxItems: number;
  maxWeight: number;
}

interface Numbered<T> {
  index: number;
  item: T;
}

/** The first and last of some entries, and those with the least and the greatest value of each measure. */
class Extremes<T> {
  private first: Numbered<T> | undefined;
  private last: Numbered<T> | undefined;
  /** For each measure, the least and then the greatest. The bounds of the greatest are negated. */
  private readonly holders: (Numbered<T> | undefined)[] = [];
  private readonly bounds: number[] = [];

  add(entry: Numbered<T>, measures: number[]): void {
    this.first ??= entry;
    this.last = entry;
    const { holders, bounds } = this;
    while (bounds.length < 2 * measures.length) {
      bounds.push(Infinity);
      holders.push(undefined);
    }
    for (let at = 0; at < bounds.length; at++) {
      const value = at % 2 ? -measures[at >> 1] : measures[at >> 1];
      if (!(value < bounds[at])) continue;
      bounds[at] = value;
      holders[at] = entry;
    }
  }

  /** Empties the bucket into a list, in order. */
  moveTo(list: Numbered<T>[]): Numbered<T>[] {
    const { first, last, holders, bounds } = this;
    if (!first || !last) return list;
    const start = list.push(first);
    for (let at = 0; at < holders.length; at++) {
      const entry = holders[at];
      holders[at] = undefined;
      bounds[at] = Infinity;
      if (!entry || entry === first || entry === last || list.includes(entry, start)) continue;
      let place = list.length;
      for (; list[place - 1].index > entry.index; place--) list[place] = list[place - 1];
      list[place] = entry;
    }
    if (last !== first) list.push(last);
    this.first = this.last = undefined;
    return list;
  }
}

/**
 * Keeps a bounded selection of a series of any length, in one pass. Items fall into buckets of equal count, of
 * which only the extremes are kept. When there are too many, neighbouring buckets are joined.
 */
export class Thinner<T> {
  count = 0;
  private width = 1;
  private weight = 0;
  private kept: Numbered<T>[] = [];
  private readonly open = new Extremes<T>();

  constructor(private readonly rules: Thinning<T>) {}

  add(item: T): void {
    const entry = { index: this.count++, item };
    if (this.width === 1) this.keep([entry]);
    else {
      this.open.add(entry, this.rules.measures(item));
      if (this.count % this.width === 0) this.keep(this.open.moveTo([]));
    }
  }

  finish(): T[] {
    this.keep(this.open.moveTo([]));
    return this.kept.map((entry) => entry.item);
  }

  /** Doubles the buckets. False when a single one holds everything already. */
  coarsen(): boolean {
    if (this.width >= this.count) return false;
    this.width *= 2;
    const bucket = new Extremes<T>();
    const { kept, width } = this;
    this.kept = [];
    for (let at = 0; at < kept.length; at++) {
      bucket.add(kept[at], this.rules.measures(kept[at].item));
      if (Math.floor(kept[at + 1]?.index / width) !== Math.floor(kept[at].index / width)) bucket.moveTo(this.kept);
    }
    this.weight = this.kept.reduce((sum, entry) => sum + this.rules.weigh(entry.item), 0);
    return true;
  }

  private keep(entries: Numbered<T>[]): void {
    const { rules } = this;
    for (const entry of entries) {
      entry.item = rules.keep(entry.item);
      this.weight += rules.weigh(entry.item);
      this.kept.push(entry);
    }
    while ((this.kept.length > rules.maxItems || this.weight > rules.maxWeight) && this.coarsen());
  }
}
