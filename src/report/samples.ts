import type { KlvRecord } from '../flight/record.js';
import { MergedState } from '../flight/stages/merge.js';
import { flatten, type Row, toColumns } from './columns.js';
import { GAP, type Moment, type Track } from './model.js';
import { MomentReader } from './moment.js';

/** Without a program clock, a step of more than this many seconds is taken for a clock that was set. */
const MAX_STEP = 86_400;

/** A record on its way to the page. */
export interface Sample {
  moment: Moment;
  record: KlvRecord;
  /** Tells the records apart that begin at one offset. */
  ordinal: number;
  /** Seconds of silence on either side, where that is a gap. */
  gapBefore?: number;
  gapAfter?: number;
}

/** A sample that stays, in little memory. `row` is JSON. */
export interface KeptSample {
  moment: Moment;
  row: string;
  offset: number;
  ordinal: number;
}

export function keepSample({ moment, record, ordinal }: Sample): KeptSample {
  return { moment, row: JSON.stringify(flatten(record.fields, record.special)), offset: record.offset, ordinal };
}

export function toTrack(samples: readonly KeptSample[]): Track {
  return {
    moments: samples.map((sample) => sample.moment),
    fields: toColumns(samples.map(({ row }): Row => JSON.parse(row))),
  };
}

/** Turns the records of one stream into samples, with the state in force and times that never run backwards. */
export class Sampler {
  readonly reader = new MomentReader();
  private readonly state = new MergedState();
  private last: Sample | undefined;
  private time: number | undefined;
  private shift = 0;
  /** Whether the time stamps jumped, so that the axis is no longer that of the records. */
  shifted = false;

  /** Places a record on the time axis. Call it once for each record, corrupt ones too. */
  place({ time, pts, checksum }: KlvRecord): number {
    const last = this.time;
    if (last !== undefined && checksum === 'bad' && pts === null) return last;
    let placed = time === null ? (last ?? -1) + 1 : time + this.shift;
    if (last !== undefined && time !== null && pts === null && (placed < last - 1 || placed > last + MAX_STEP)) {
      this.shift = last + 1 - time;
      placed = last + 1;
      this.shifted = true;
    }
    this.time = Math.max(placed, last ?? placed);
    return this.time;
  }

  sample(sent: KlvRecord, time: number): Sample {
    const { last } = this;
    const record = this.state.merge(sent);
    const ordinal = last?.record.offset === record.offset ? last.ordinal + 1 : 0;
    const sample: Sample = { moment: this.reader.read(record, time), record, ordinal };
    if (last && time - last.moment.time > GAP) {
      sample.gapBefore = last.gapAfter = time - last.moment.time;
      sample.moment.afterGap = true;
    }
    this.last = sample;
    return sample;
  }
}
