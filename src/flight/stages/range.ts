import { type Moment, microsecondsOf } from '../moment.js';
import type { KlvRecord } from '../record.js';
import type { RecordSink } from './stage.js';

/** Reading goes on for this many seconds past the end, for records that are out of order. */
const OVERRUN = 12;

export interface Range {
  from?: Moment;
  to?: Moment;
  /** Seconds: the first record in each such interval passes, for each stream. */
  every?: number;
}

/** Lets the records in a range through, ends included. */
export class RangeFilter implements RecordSink {
  /** For each stream: its last time stamp, the last interval that gave a record, and its seconds past the end. */
  private readonly streams = new Map<string, { stamp?: number; interval?: number; past: number }>();

  constructor(
    private readonly next: RecordSink,
    private readonly range: Range,
  ) {}

  /** Whether every stream has left the range behind, or one has by far and the others are silent. */
  get done(): boolean {
    const past = [...this.streams.values()].map((stream) => stream.past);
    return past.length > 0 && (past.every((seconds) => seconds > 2) || past.some((seconds) => seconds > OVERRUN));
  }

  write(record: KlvRecord): void {
    const { from, to, every } = this.range;
    const key = `${record.pid}/${record.standard}`;
    const stream = this.streams.get(key) ?? { past: -Infinity };
    this.streams.set(key, stream);
    if (record.checksum !== 'bad') stream.stamp = microsecondsOf(record.fields.precisionTimeStamp) ?? stream.stamp;
    const since = (moment: Moment) =>
      'time' in moment
        ? (record.time ?? Number.NaN) - moment.time
        : ((stream.stamp ?? Number.NaN) - moment.timeStamp) / 1e6;
    const past = to ? since(to) : -Infinity;
    // One wild time must not end the reading, so it takes two in a row.
    stream.past = Math.min(past, stream.past > 0 ? past : 1);
    if ((from && !(since(from) > -5e-7)) || !(past < 5e-7)) return;
    const interval = every && Math.floor(((record.time ?? 0) + 5e-7) / every);
    if (every && interval === stream.interval) return;
    stream.interval = interval;
    this.next.write(record);
  }

  end(): void {
    this.next.end();
  }
}
