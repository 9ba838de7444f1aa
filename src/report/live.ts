import { grouped, shorten } from '../base/text.js';
import { Markings } from '../flight/markings.js';
import { type RecordView, slotNamed } from '../flight/record.js';
import { Scene } from '../flight/scene.js';
import type { Earth } from '../geo/ground.js';
import { MAX_TEXT } from './columns.js';
import { formatClock, type PagePoint, type PageTrack, type Telemetry } from './model.js';
import { estimateFootprints } from './point.js';
import { PacketRate } from './rate.js';
import { keepSample, type Sample, Sampler, toTrack } from './samples.js';
import { formatDistance, NAMED, streamLabel } from './telemetry.js';

/** The latest records are kept whole, for so many seconds and up to this many and this weight. */
const RECENT = 10;
const MAX_RECENT = 1024;
const MAX_RECENT_WEIGHT = 16 * 2 ** 20;
/** The flight so far has up to so many points, at first this many seconds apart. */
const MAX_HISTORY = 2000;
const FIRST_INTERVAL = 0.25;

/** A flight that goes on, in flat memory: its latest records, and an ever coarser track of all before them. */
export class LiveFlight {
  readonly markings = new Markings();
  readonly scene: Scene;
  private readonly rate = new PacketRate();
  /** The first stream that has had a position, or until then the first of all. */
  stream: { pid: number | null; program: number | null; standard: string } | undefined;
  /** The records of that stream so far. */
  count = 0;
  private history: PagePoint[] = [];
  private hasPosition = false;
  private readonly sampler: Sampler;
  private readonly recent: Sample[] = [];
  private weight = 0;
  private interval = FIRST_INTERVAL;

  constructor(earth: Earth) {
    this.scene = new Scene(earth);
    this.sampler = new Sampler(this.scene, ({ moment }) => this.remember(moment));
  }

  get latest(): Sample | undefined {
    return this.recent.at(-1);
  }

  /** Takes merged records. */
  add(view: RecordView): void {
    const { pid, program, set, trusted } = view.packet;
    if (!set || !trusted) return;
    this.markings.add(view);
    const hasPosition = slotNamed(view, 'sensorLatitude') !== undefined;
    if (!this.stream || (hasPosition && !this.hasPosition)) this.stream = { pid, program, standard: set.standard };
    this.hasPosition ||= hasPosition;
    const { stream, sampler, recent } = this;
    if (pid !== stream.pid || set.standard !== stream.standard)
      return void (program === stream.program && !hasPosition && sampler.overhear(view));
    stream.program = program;
    this.rate.add(sampler.place(view.packet));
    const added = sampler.add(view);
    // The sampler goes on to judge its own.
    const sample = keepSample({ ...added, moment: { ...added.moment } });
    recent.push(sample);
    this.count++;
    this.weight += sample.weight;
    const isOld = ({ moment }: Sample) => moment.time < sample.moment.time - RECENT;
    while (recent.length > 1 && (recent.length > MAX_RECENT || this.weight > MAX_RECENT_WEIGHT || isOld(recent[0])))
      this.weight -= recent.shift()?.weight ?? 0;
  }

  /** The records behind the first so many, as far as they are still kept. */
  after(count: number): PageTrack {
    const samples = this.recent.slice(Math.max(0, this.recent.length - (this.count - count)));
    estimateFootprints(samples, this.scene, this.stream?.program ?? null);
    return toTrack(samples);
  }

  /** The stream as a page has it, with the track so far and no fields. */
  soFar(): Telemetry | undefined {
    const { stream, count, history, latest } = this;
    if (!stream || !latest) return undefined;
    const { pid, program, standard } = stream;
    const { distance } = this.sampler.odometer;
    const fields = latest.fields();
    const named = NAMED.map(([label, name]) => [label, fields[name]]);
    const rows = [
      ...named,
      ['Duration', formatClock(latest.moment.time)],
      ['Distance', distance > 0 && formatDistance(distance)],
      [`${standard} packets`, grouped(count)],
    ];
    const summary = rows.flatMap(([label, value]): Telemetry['summary'] =>
      typeof value === 'string' ? [[String(label), shorten(value, MAX_TEXT)]] : [],
    );
    return {
      label: streamLabel(standard, pid),
      standard,
      program,
      records: count,
      summary,
      rate: this.rate.soFar(),
      moments: history,
      fields: [],
    };
  }

  end(): void {
    this.sampler.end();
  }

  private remember({ footprint, targets, boxes, ...point }: PagePoint): void {
    const last = this.history.at(-1);
    if (last && !point.afterGap && point.time - last.time < this.interval) return;
    if (this.history.push(point) < MAX_HISTORY) return;
    this.interval *= 2;
    this.history = this.history.flatMap((kept, at, all) =>
      at % 2 ? [] : { ...kept, afterGap: kept.afterGap ?? all[at - 1]?.afterGap },
    );
  }
}
