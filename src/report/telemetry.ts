import { grouped, shorten } from '../base/text.js';
import { isoTime } from '../base/time.js';
import { type RecordView, slotNamed } from '../flight/record.js';
import type { Scene } from '../flight/scene.js';
import { LackCounts } from '../geo/lacks.js';
import type { SetDefinition } from '../klv/set.js';
import { vmtiItemOf } from '../misb/st0903.js';
import { MAX_TEXT } from './columns.js';
import { formatClock, type Telemetry } from './model.js';
import { estimateFootprints } from './point.js';
import { PacketRate } from './rate.js';
import { keepSample, type Sample, Sampler, toTrack } from './samples.js';
import { Thinner } from './thinner.js';

/** As many as the map and the charts draw smoothly, and the bytes that they may take while reading. */
const MAX_MOMENTS = 12_000;
const MAX_MOMENTS_WEIGHT = 48 * 2 ** 20;

export const formatDistance = (distance: number) =>
  distance < 1000 ? `${grouped(distance)} m` : `${(distance / 1000).toFixed(1)} km`;

export const streamLabel = (standard: string, pid: number | null) =>
  pid === null ? standard : `${standard}, PID ${pid}`;

export const NAMED = Object.entries({
  Mission: 'missionId',
  Platform: 'platformDesignation',
  Sensor: 'imageSourceSensor',
});

/** Gathers one standard on one PID. */
export class TelemetryCollector {
  kept: Sample[] = [];
  /** Of the records that are kept. */
  lacks = new LackCounts();
  positions = 0;
  start = Infinity;
  end = -Infinity;
  private corrupt = 0;
  private firstStamp: number | null = null;
  private readonly names = new Map<string, string>();
  readonly sampler: Sampler;
  private readonly rate = new PacketRate();
  private readonly thinner = new Thinner<Sample>({
    measures: ({ moment, gapBefore, gapAfter }) => [
      gapBefore ?? Number.NaN,
      gapAfter ?? Number.NaN,
      moment.sensor?.[0] ?? Number.NaN,
      moment.sensor?.[1] ?? Number.NaN,
      moment.center?.[0] ?? Number.NaN,
      moment.center?.[1] ?? Number.NaN,
      moment.altitude ?? Number.NaN,
      moment.ground ?? Number.NaN,
      moment.groundSpeed ?? Number.NaN,
      moment.trackSpeed ?? Number.NaN,
      moment.airspeed ?? Number.NaN,
      moment.pitch ?? Number.NaN,
      moment.roll ?? Number.NaN,
      moment.heading ?? Number.NaN,
      moment.sensor ? 1 : 0,
      moment.boxes?.length ?? moment.targets?.length ?? 0,
    ],
    keep: keepSample,
    weigh: ({ weight, moment }) => weight + 64 * ((moment.boxes?.length ?? 0) + (moment.targets?.length ?? 0)),
    maxItems: MAX_MOMENTS,
    maxWeight: MAX_MOMENTS_WEIGHT,
  });

  constructor(
    private readonly set: SetDefinition,
    readonly pid: number | null,
    readonly program: number | null,
    private readonly scene: Scene,
  ) {
    this.sampler = new Sampler(scene, (sample) => {
      if (sample.moment.sensor) this.positions++;
      this.thinner.add(sample);
    });
  }

  get standard(): string {
    return this.set.standard;
  }

  add(record: RecordView): void {
    const { packet } = record;
    const time = this.sampler.place(packet);
    this.start = Math.min(this.start, time);
    this.end = Math.max(this.end, time);
    this.rate.add(this.end);
    if (!packet.trusted) {
      this.corrupt++;
      return;
    }
    this.sampler.add(record);
    this.firstStamp ??= packet.timeStamp;
    if (this.names.size === NAMED.length) return;
    for (const [label, name] of NAMED) {
      const value = slotNamed(record, name)?.value;
      if (!this.names.has(label) && typeof value === 'string' && value.trim())
        this.names.set(label, shorten(value, MAX_TEXT));
    }
  }

  /** The stream for the page, thinned until its records take at most `budget` bytes by `sizeOf`. */
  finish(budget: number, sizeOf: (value: unknown) => number): Telemetry {
    const { standard, pid, program, thinner } = this;
    for (;;) {
      this.kept = thinner.finish();
      this.lacks = estimateFootprints(this.kept, this.scene, program);
      const track = toTrack(this.kept);
      if (sizeOf(track) > budget && thinner.coarsen()) continue;
      return {
        label: streamLabel(standard, pid),
        standard,
        program,
        ...(vmtiItemOf(this.set) === undefined && { targetsOnly: true }),
        records: thinner.count,
        summary: this.summary(),
        rate: this.rate.finish(),
        ...track,
      };
    }
  }

  private summary(): Telemetry['summary'] {
    const { kept, corrupt, firstStamp, thinner } = this;
    const altitudes = kept.flatMap(({ moment }) => moment.altitude ?? []);
    const [low, high] = [Math.min(...altitudes), Math.max(...altitudes)].map(grouped);
    const {
      lone,
      odometer: { distance },
    } = this.sampler;
    const duration = this.end - this.start;
    const rows: [string, string | false | undefined][] = [
      ...this.names,
      ['Start', firstStamp !== null && `${isoTime(BigInt(firstStamp)).slice(0, -8).replace('T', ' ')} UTC`],
      ['Duration', formatClock(duration, duration < 60 ? 1 : 0)],
      ['Distance', distance > 0 && formatDistance(distance)],
      ['Altitude', altitudes.length > 0 && `${low === high ? low : `${low} – ${high}`} m`],
      [`${this.standard} packets`, grouped(thinner.count + corrupt)],
      ['Corrupt, left out', corrupt > 0 && grouped(corrupt)],
      ['Lone points, left off the map', lone > 0 && grouped(lone)],
      ['No footprint', this.lacks.total > 0 && `${grouped(this.lacks.total)} of ${grouped(kept.length)}`],
      ['Thinned to', kept.length < thinner.count && grouped(kept.length)],
    ];
    return rows.filter((row): row is [string, string] => typeof row[1] === 'string');
  }
}
