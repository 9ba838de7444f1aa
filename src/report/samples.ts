import { GapFinder } from '../base/gaps.js';
import type { Members } from '../base/values.js';
import type { KlvPacket } from '../flight/packet.js';
import { keepFields, type RecordView } from '../flight/record.js';
import type { Scene } from '../flight/scene.js';
import { type Fix, type Fixes, TrackJudge } from '../geo/spikes.js';
import { Columns, flatten } from './columns.js';
import type { LatLon, PagePoint, PageTrack } from './model.js';
import { Odometer, PointReader } from './point.js';

/** A record on its way to the page. */
export interface Sample {
  moment: PagePoint;
  /** The merged fields, which share their sets and lists with other samples. */
  fields(): Members;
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

/** What stays of a sample. */
export function keepSample(sample: Sample): Sample {
  if (sample.weight <= MAX_LIGHT) return sample;
  // Through JSON, since a slice of a text would keep the whole of it alive.
  const text = JSON.stringify(Object.fromEntries(flatten(sample.fields(), sample.special)));
  return { ...sample, fields: () => JSON.parse(text), special: undefined, weight: 2 * text.length };
}

export function toTrack(samples: readonly Sample[]): PageTrack {
  const columns = new Columns();
  for (const { fields, special } of samples) columns.add(flatten(fields(), special));
  return { moments: samples.map((sample) => sample.moment), fields: columns.list() };
}

/** A sample while it is compared with those around it. */
interface JudgedSample extends Fixes {
  time: number;
  weight: number;
  sample: Sample;
}

const fixAt = (place: LatLon | undefined, time: number): Fix | undefined =>
  place && { latitude: place[0], longitude: place[1], time };

/** Turns the merged records of one stream into samples, in the order of their times. */
export class Sampler {
  private readonly reader: PointReader;
  readonly odometer = new Odometer();
  /** Records whose positions no aircraft could reach. Their fields are kept. */
  lone = 0;
  private readonly judge = new TrackJudge<JudgedSample>((judged, isLone) => this.take(judged, isLone));
  private readonly gaps = new GapFinder<JudgedSample>(({ sample }, isAfterGap) => this.pass(sample, isAfterGap));
  private latest = -Infinity;
  private offset = -1;
  private ordinal = 0;
  private time = -1;
  /** Held back until the next tells whether a gap follows. */
  private pending: Sample | undefined = undefined;

  constructor(
    scene: Scene,
    private readonly next: (sample: Sample) => void,
  ) {
    this.reader = new PointReader(scene);
  }

  /** Places a record on the time axis. Call it once for each record, corrupt ones too. */
  place({ time }: KlvPacket): number {
    this.time = time ?? this.time + 1;
    return this.time;
  }

  /** Takes the record that was placed last. */
  add(view: RecordView): Sample {
    const { packet, slots, count, special } = view;
    const { time } = this;
    this.ordinal = packet.offset === this.offset ? this.ordinal + 1 : 0;
    this.offset = packet.offset;
    let weight = 0;
    for (let at = 0; at < count; at++) weight += 32 + slots[at].valueWeight;
    const moment = this.reader.read(view, time);
    const sample: Sample = {
      moment,
      fields: keepFields(view),
      special,
      weight,
      offset: this.offset,
      ordinal: this.ordinal,
      gapBefore: undefined,
      gapAfter: undefined,
    };

    this.judge.add({ time, weight, sample, sensor: fixAt(moment.sensor, time), center: fixAt(moment.center, time) });
    return sample;
  }

  /** Takes a record of another stream, for its targets. */
  overhear(view: RecordView): void {
    this.reader.read(view, view.packet.time ?? this.time);
  }

  end(): void {
    this.judge.end();
    this.gaps.end();
    if (this.pending) this.next(this.pending);
    this.pending = undefined;
  }

  private take(judged: JudgedSample, isLone: boolean): void {
    const { moment } = judged.sample;
    if (isLone) {
      moment.sensor = moment.center = moment.footprint = moment.targets = undefined;
      this.lone++;
    }
    // One that is too late to be put in order.
    this.latest = judged.time = moment.time = Math.max(moment.time, this.latest);
    if (moment.sensor) moment.trackSpeed = this.odometer.advance(moment.sensor, moment.time);
    this.gaps.add(judged);
  }

  private pass(sample: Sample, isAfterGap: boolean): void {
    const { pending } = this;
    const { moment } = sample;
    if (pending && isAfterGap) {
      sample.gapBefore = pending.gapAfter = moment.time - pending.moment.time;
      moment.afterGap = true;
    }
    if (pending) this.next(pending);
    this.pending = sample;
  }
}
