import { type Moment, SAME_TIME } from '../../base/time.js';
import type { KlvPacket } from '../packet.js';
import type { RecordSink, RecordView } from '../record.js';
import { MAX_REORDER } from './merge.js';

/** Reading goes on for this many seconds past the end, for records that are out of order. */
const OVERRUN = 12;

export interface TimeRange {
  from?: Moment;
  to?: Moment;
  /** Seconds: the first record in each such interval passes, for each stream. */
  every?: number;
  /** Whether the input has no end of its own, so that no older recording can be waited for behind a UTC `to`. */
  endless?: boolean;
}

interface RangeStream extends Pick<KlvPacket, 'pid' | 'standard'> {
  /** Its last time stamp, the last interval that gave a record, and its seconds past the end. */
  stamp: number;
  interval: number;
  past: number;
}

/** Seconds since the moment, or NaN where that cannot be told. */
function since(moment: Moment, time: number | null, stamp: number): number {
  return 'time' in moment ? (time ?? Number.NaN) - moment.time : (stamp - moment.timeStamp) / 1e6;
}

/** Lets the records in a range through, ends included. */
export class RangeFilter implements RecordSink {
  private readonly streams = new Map<string, RangeStream>();
  private last: RangeStream | undefined;

  constructor(
    private readonly next: RecordSink,
    private readonly range: TimeRange,
  ) {}

  /** Whether every stream has left the range behind, or one has by far and the others are silent. */
  get done(): boolean {
    const { to, endless } = this.range;
    if (!to || ('timeStamp' in to && !endless)) return false;
    const past = [...this.streams.values()].map((stream) => stream.past);
    return past.length > 0 && (past.every((seconds) => seconds > 2) || past.some((seconds) => seconds > OVERRUN));
  }

  write(view: RecordView): void {
    const { from, to, every } = this.range;
    const { packet } = view;
    const stream = this.streamOf(packet);
    if (packet.trusted) stream.stamp = packet.timeStamp ?? stream.stamp;
    const past = to ? since(to, packet.time, stream.stamp) : -Infinity;
    // One wild time must not end the reading, so it takes two in a row.
    stream.past = Math.min(past, stream.past > 0 ? past : 1);
    if ((from && !(since(from, packet.time, stream.stamp) > -SAME_TIME)) || !(past < SAME_TIME)) return;
    if (!every || this.isNew(stream, packet.time ?? 0, every)) this.next.write(view);
  }

  private isNew(stream: RangeStream, time: number, every: number): boolean {
    const interval = Math.floor((time + SAME_TIME) / every);
    // A record that is a little late belongs to an interval that has had its own.
    const isOld = interval <= stream.interval && (stream.interval - interval - 1) * every < MAX_REORDER;
    if (!isOld) stream.interval = interval;
    return !isOld;
  }

  private streamOf({ pid, standard }: KlvPacket): RangeStream {
    const { last } = this;
    if (last?.pid === pid && last.standard === standard) return last;
    const key = `${pid}/${standard}`;
    this.last = this.streams.get(key) ?? { pid, standard, stamp: Number.NaN, interval: Number.NaN, past: -Infinity };
    this.streams.set(key, this.last);
    return this.last;
  }

  end(): void {
    this.next.end();
  }
}
