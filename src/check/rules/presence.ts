import { type Findings, type Place, rounded } from '../findings.js';

interface Watched {
  /** On the watch's own clock, or NaN if never. */
  sentAt: number;
  place: Place;
}

/** Watches that each of some items is sent again and again. */
export class Presence {
  private readonly items: Watched[];
  private readonly allowed: number;
  /** Seconds of KLV so far. */
  private clock = 0;
  private last: Place;

  constructor(
    private readonly findings: Findings,
    private readonly rule: 'minimum-set' | 'required-field',
    private readonly names: readonly string[],
    private readonly first: Place,
  ) {
    this.items = names.map(() => ({ sentAt: Number.NaN, place: first }));
    this.allowed = findings.limits[rule].maxSeconds;
    this.last = first;
  }

  /** Takes the next packet, with the indices of the names that it holds. */
  packet(place: Place, sent: readonly number[]): void {
    const step = (place.time ?? 0) - (this.last.time ?? place.time ?? 0);
    // A long silence is one gap in the KLV, and not one for each item.
    if (step <= Math.max(this.allowed, this.findings.limits['klv-gap'].maxSeconds)) {
      this.clock += step < -this.allowed ? 0 : step;
    }
    this.last = place;
    for (const index of sent) {
      const item = this.items[index];
      if (this.clock - (item.sentAt || 0) > this.allowed) this.judge(index);
      item.sentAt = this.clock;
      item.place = place;
    }
  }

  finish(): void {
    const never = this.names.filter((_, index) => Number.isNaN(this.items[index].sentAt));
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
    const kind = this.names[index];
    const message = `${kind} is not sent for ${measured} s`;
    this.findings.add(this.rule, this.last, { kind, message, measured, allowed, unit: 's', since });
  }
}
