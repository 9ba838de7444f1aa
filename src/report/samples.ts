import { GAP } from '../base/time.js';
import { deepCopy, type Members } from '../base/values.js';
import type { KlvPacket } from '../flight/packet.js';
import { fieldsOf, type RecordView } from '../flight/record.js';
import { Columns, flatten } from './columns.js';
import type { PagePoint, PageTrack } from './model.js';
import { PointReader } from './point.js';

/** A record on its way to the page. */
export interface Sample {
  moment: PagePoint;
  /** The merged fields, which share their sets and lists with other samples. */
  fields: Members;
  /** The names of those that are sets or lists of this moment alone. */
  momentary: readonly string[];
  special: RecordView['special'];
  /** Roughly the bytes that they keep alive. */
  weight: number;
  offset: number;
  /** Tells the records apart that begin at one offset. */
  ordinal: number;
  /** Seconds of silence on either side, where that is a gap. */
  gapBefore?: number;
  gapAfter?: number;
}

/** Beyond this weight a sample is cut down to what the page shows of it as soon as it is kept. */
const MAX_LIGHT = 8192;
const NONE: readonly string[] = [];

/**
 * A sample that stays is a copy. At first all stay, and if the engine saw the originals do so, it would put every
 * later one straight into its long-lived heap.
 */
export function keepSample(sample: Sample): Sample {
  const moment = deepCopy(sample.moment);
  if (sample.weight <= MAX_LIGHT) {
    const fields: Members = { ...sample.fields };
    for (const name of sample.momentary) fields[name] = deepCopy(fields[name]);
    return { ...sample, moment, fields };
  }
  // Through JSON, since a slice of a text would keep the whole of it alive.
  const text = JSON.stringify(Object.fromEntries(flatten(sample.fields, sample.special)));
  return { ...sample, moment, fields: JSON.parse(text), special: undefined, weight: 2 * text.length };
}

export function toTrack(samples: readonly Sample[]): PageTrack {
  const columns = new Columns();
  for (const { fields, special } of samples) columns.add(flatten(fields, special));
  return { moments: samples.map((sample) => sample.moment), fields: columns.list() };
}

/** Turns the merged records of one stream into samples, with times that never run backwards. */
export class Sampler {
  readonly reader = new PointReader();

  private last: Sample | undefined;
  private time: number | undefined;

  /** Places a record on the time axis. Call it once for each record, corrupt ones too. */
  place({ time }: KlvPacket): number {
    this.time = Math.max(time ?? (this.time ?? -1) + 1, this.time ?? -Infinity);
    return this.time;
  }

  sample(view: RecordView, time: number): Sample {
    const { last } = this;
    const {
      packet: { offset },
      slots,
      count,
      special,
    } = view;
    const ordinal = last?.offset === offset ? last.ordinal + 1 : 0;
    let weight = 0;
    let momentary = NONE;
    for (let at = 0; at < count; at++) {
      const { item, valueWeight } = slots[at];
      weight += 32 + valueWeight;
      if (item.momentary && valueWeight > 0) momentary = [...momentary, item.name];
    }
    const moment = this.reader.read(view, time);
    const sample: Sample = {
      moment,
      fields: fieldsOf(view),
      momentary,
      special,
      weight,
      offset,
      ordinal,
      gapBefore: undefined,
      gapAfter: undefined,
    };
    if (last && time - last.moment.time > GAP) {
      sample.gapBefore = last.gapAfter = time - last.moment.time;
      sample.moment.afterGap = true;
    }
    this.last = sample;
    return sample;
  }
}
