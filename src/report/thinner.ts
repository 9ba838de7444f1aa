export interface Thinning<In, Kept> {
  /** The quantities whose extremes must survive. */
  measures(item: In): (number | undefined)[];
  /** Called only for items that are kept, so it may be costly. */
  keep(item: In): Kept;
  weigh(kept: Kept): number;
  maxItems: number;
  maxWeight: number;
}

interface Measured<T> {
  index: number;
  measures: (number | undefined)[];
  item: T;
}

/** The first and last of some entries, and those with the least and the greatest value of each measure. */
class Extremes<T> {
  private first: Measured<T> | undefined;
  private last: Measured<T> | undefined;
  private least: Measured<T>[] = [];
  private greatest: Measured<T>[] = [];

  add(entry: Measured<T>): void {
    this.first ??= entry;
    this.last = entry;
    const { least, greatest } = this;
    for (let at = 0; at < entry.measures.length; at++) {
      const value = entry.measures[at];
      if (value === undefined) continue;
      if (value < (least[at]?.measures[at] ?? Infinity)) least[at] = entry;
      if (value > (greatest[at]?.measures[at] ?? -Infinity)) greatest[at] = entry;
    }
  }

  /** Empties the bucket. */
  take(): Measured<T>[] {
    const chosen = new Set([this.first, this.last, ...this.least, ...this.greatest]);
    this.first = this.last = undefined;
    this.least = [];
    this.greatest = [];
    return [...chosen].filter((entry) => entry !== undefined).sort((a, b) => a.index - b.index);
  }
}

/**
 * Keeps a bounded selection of a series of any length, in one pass. Items fall into buckets of equal count, of
 * which only the extremes are kept. When there are too many, neighbouring buckets are joined.
 */
export class Thinner<In, Kept> {
  count = 0;
  private width = 1;
  private weight = 0;
  private kept: Measured<Kept>[] = [];
  private readonly open = new Extremes<In>();

  constructor(private readonly rules: Thinning<In, Kept>) {}

  add(item: In): void {
    this.open.add({ index: this.count++, measures: this.rules.measures(item), item });
    if (this.count % this.width === 0) this.close();
  }

  finish(): Kept[] {
    this.close();
    return this.kept.map((entry) => entry.item);
  }

  /** Doubles the buckets. False when a single one holds everything already. */
  coarsen(): boolean {
    if (this.width >= this.count) return false;
    this.width *= 2;
    const bucket = new Extremes<Kept>();
    const bucketOf = (entry?: Measured<Kept>) => entry && Math.floor(entry.index / this.width);
    this.kept = this.kept.flatMap((entry, at, all) => {
      bucket.add(entry);
      return bucketOf(all[at + 1]) === bucketOf(entry) ? [] : bucket.take();
    });
    this.weight = this.kept.reduce((sum, entry) => sum + this.rules.weigh(entry.item), 0);
    return true;
  }

  private close(): void {
    const { rules } = this;
    for (const entry of this.open.take()) {
      const item = rules.keep(entry.item);
      this.weight += rules.weigh(item);
      this.kept.push({ ...entry, item });
    }
    while ((this.kept.length > rules.maxItems || this.weight > rules.maxWeight) && this.coarsen());
  }
}
