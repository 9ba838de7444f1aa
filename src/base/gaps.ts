import { GAP } from './time.js';

/** A step is compared with so many on either side, and is a gap if it is so many times their mean. */
const AROUND = 8;
const TIMES = 5;

/**
 * Passes one stream's items on, and says which come after a gap: over `GAP` seconds, and long for this stream. An
 * item behind a long step waits for the next few.
 */
export class GapFinder<T extends { time: number | null }> {
  private readonly before = new Float64Array(AROUND);
  private steps = 0;
  private readonly waiting: { item: T; step: number }[] = [];
  private time = Number.NaN;

  constructor(private readonly next: (item: T, isAfterGap: boolean) => void) {}

  add(item: T): void {
    const { waiting } = this;
    const step = (item.time ?? 0) - this.time;
    this.time = item.time ?? 0;
    if (waiting.length === 0 && !(step > GAP)) return void this.pass(item, step, false);
    waiting.push({ item, step });
    while (waiting.length > AROUND || (waiting.length > 0 && !(waiting[0].step > GAP))) this.judge();
  }

  end(): void {
    while (this.waiting.length > 0) this.judge();
  }

  private judge(): void {
    const [{ item, step }] = this.waiting.splice(0, 1);
    const others = [...this.before.subarray(0, this.steps), ...this.waiting.map((later) => later.step)];
    // A longer gap nearby must not make this one look ordinary.
    const sum = others.reduce((total, other) => total + Math.min(Math.max(other, 0), step), 0);
    this.pass(item, step, step > GAP && step * others.length > TIMES * sum);
  }

  private pass(item: T, step: number, isAfterGap: boolean): void {
    if (step >= 0) this.before[this.steps++ % AROUND] = step;
    this.next(item, isAfterGap);
  }
}
