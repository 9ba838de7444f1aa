/** Keeps what was used last, up to a total weight. */
export class RecentCache<Key, Value> {
  private readonly entries = new Map<Key, Value>();
  private weight = 0;

  constructor(
    private readonly most: number,
    private readonly weigh: (value: Value) => number = () => 1,
  ) {}

  get(key: Key, make: () => Value): Value {
    const { entries } = this;
    const value = entries.get(key) ?? make();
    if (!entries.delete(key)) this.weight += this.weigh(value);
    for (const [oldest, old] of entries) {
      if (this.weight <= this.most) break;
      entries.delete(oldest);
      this.weight -= this.weigh(old);
    }
    entries.set(key, value);
    return value;
  }
}
