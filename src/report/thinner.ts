export interface Thinning<In, Kept> {
  /** The quantities whose extremes must survive, with NaN for one that is unknown. */
  measures(item: In): number[];
  /** Called only for items that are kept, so it may be costly. */
  keep(item: In): Kept;
  weigh(kept: Kept): number;
  maxItems: number;
  maxWeight: number;
}

interface Measured<T> {
  index: number;
  measures: number[];
  item: T;
}

/** The first and last of some entries, and those with the least and the greatest value of each measure. */
class Extremes<T> {
  private first: Measured<T> | undefined;
  private last: Measured<T> | undefined;
  private least: Measured<T>[] = [];
  private greatest: Measured<T>[] = [];

  private readonly lows: number[] = [];
  private readonly highs: number[] = [];

  add(entry: Measured<T>): void {
    this.first ??= entry;
    this.last = entry;
    const { least, greatest } = this;
    for (let at = 0; at < entry.measures.length; at++) {
      const value = entry.measures[at];

      if (at === this.lows.length) {
        this.lows.push(Infinity);
        this.highs.push(-Infinity);
      }
      if (value < this.lows[at]) {
        this.lows[at] = value;
        least[at] = entry;
      }
      if (value > this.highs[at]) {
        this.highs[at] = value;
        greatest[at] = entry;
      }
    }
  }

  /** Empties the bucket. */
  take(): Measured<T>[] {
    const chosen = new Set([this.first, this.last, ...this.least, ...this.greatest]);
    this.first = this.last = undefined;
    this.least = [];
    this.greatest = [];
    this.lows.fill(Infinity);
    this.highs.fill(-Infinity);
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
    const entry = { index: this.count++, measures: this.rules.measures(item), item };
    if (this.width === 1) this.keep([entry]);
    else {
      this.open.add(entry);
      if (this.count % this.width === 0) this.keep(this.open.take());
    }
  }

  finish(): Kept[] {
    this.keep(this.open.take());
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

  private keep(entries: Measured<In>[]): void {
    const { rules } = this;
    for (const entry of entries) {
      const item = rules.keep(entry.item);
      this.weight += rules.weigh(item);
      this.kept.push({ index: entry.index, measures: entry.measures.slice(), item });
    }
    while ((this.kept.length > rules.maxItems || this.weight > rules.maxWeight) && this.coarsen());
  }
}
