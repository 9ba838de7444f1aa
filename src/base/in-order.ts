/** Seconds by which an item may be late, and how many items and how much weight wait for one at most. */
const WINDOW = 2;
export const MAX_OUT_OF_ORDER = 256;
const MAX_WAITING_WEIGHT = 8 * 2 ** 20;

/** Passes items on in the order of their times, where they are a little out of it. One wild time delays no other. */
export class InOrder<T extends { time: number; weight: number }> {
  private readonly items: T[] = [];
  private weight = 0;
  private lastTime = -Infinity;

  constructor(private readonly next: (item: T) => void) {}

  add(item: T): void {
    const { items } = this;
    let at = items.length;
    while (at > 0 && items[at - 1].time > item.time) at--;
    if (at === items.length) items.push(item);
    else items.splice(at, 0, item);
    this.weight += item.weight;
    const due = Math.min(item.time, this.lastTime) - WINDOW;
    this.lastTime = item.time;
    while (
      items.length > MAX_OUT_OF_ORDER ||
      this.weight > MAX_WAITING_WEIGHT ||
      (items.length > 0 && items[0].time < due)
    )
      this.pass();
  }

  end(): void {
    while (this.items.length > 0) this.pass();
  }

  private pass(): void {
    const item = this.items[0];
    this.items.shift();
    this.weight -= item.weight;
    this.next(item);
  }
}
