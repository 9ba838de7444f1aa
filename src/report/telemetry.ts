import type { KlvRecord } from '../flight/record.js';
import { shorten } from './columns.js';
import { CHANNELS, formatClock, type Telemetry } from './model.js';
import { PacketRate } from './rate.js';
import { type KeptSample, keepSample, type Sample, Sampler, toTrack } from './samples.js';
import { Thinner } from './thinner.js';

/** As many as the map and the charts draw smoothly, and the characters that they may take while reading. */
const MAX_MOMENTS = 12_000;
const MAX_HELD = 24 * 2 ** 20;

const NAMED = { Mission: 'missionId', Platform: 'platformDesignation', Sensor: 'imageSourceSensor' };

const count = (value: number) => Math.round(value).toLocaleString('en-US');

/** Gathers one standard on one PID. */
export class TelemetryCollector {
  kept: KeptSample[] = [];
  positions = 0;
  start = Infinity;
  end = -Infinity;
  private corrupt = 0;
  private firstStamp: string | undefined;
  /** Held back until the next tells whether a gap follows. */
  private pending: Sample | undefined;
  private readonly names = new Map<string, string>();
  readonly sampler = new Sampler();
  private readonly rate = new PacketRate();
  private readonly thinner = new Thinner<Sample, KeptSample>({
    measures: ({ moment, gapBefore, gapAfter }) => [
      gapBefore,
      gapAfter,
      moment.sensor?.[0],
      moment.sensor?.[1],
      moment.sensor ? 1 : 0,
      moment.center?.[0],
      moment.center?.[1],
      moment.boxes?.length ?? moment.targets?.length ?? 0,
      ...CHANNELS.map((channel) => moment[channel]),
    ],
    keep: keepSample,
    weigh: ({ row, moment }) => row.length + 64 * ((moment.boxes?.length ?? 0) + (moment.targets?.length ?? 0)),
    maxItems: MAX_MOMENTS,
    maxWeight: MAX_HELD,
  });

  constructor(
    readonly standard: string,
    readonly pid: number | null,
    readonly program: number | null,
  ) {}

  add(record: KlvRecord): void {
    const time = this.sampler.place(record);
    this.start = Math.min(this.start, time);
    this.end = time;
    this.rate.add(time);
    if (record.checksum === 'bad') {
      this.corrupt++;
      return;
    }
    const sample = this.sampler.sample(record, time);
    if (this.pending) this.thinner.add(this.pending);
    this.pending = sample;
    if (sample.moment.sensor) this.positions++;
    this.firstStamp ??=
      typeof record.fields.precisionTimeStamp === 'string' ? record.fields.precisionTimeStamp : undefined;
    for (const label in NAMED) {
      const value = record.fields[NAMED[label as keyof typeof NAMED]];
      if (!this.names.has(label) && typeof value === 'string' && value.trim()) this.names.set(label, shorten(value));
    }
  }

  /** The stream for the page, thinned until its records take at most `budget` bytes by `sizeOf`. */
  finish(budget: number, sizeOf: (value: unknown) => number): Telemetry {
    const { standard, pid, program, thinner } = this;
    if (this.pending) thinner.add(this.pending);
    this.pending = undefined;
    for (;;) {
      this.kept = thinner.finish();
      const track = toTrack(this.kept);
      if (sizeOf(track) > budget && thinner.coarsen()) continue;
      const label = pid === null ? standard : `${standard}, PID ${pid}`;
      return {
        label,
        standard,
        program,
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
    const [low, high] = [Math.min(...altitudes), Math.max(...altitudes)].map(count);
    const { distance } = this.sampler.reader;
    const duration = this.end - this.start;
    const rows: [string, string | false | undefined][] = [
      ...this.names,
      ['Start', firstStamp && `${firstStamp.slice(0, -8).replace('T', ' ')} UTC`],
      ['Duration', formatClock(duration, duration < 60 ? 1 : 0)],
      ['Distance', distance > 0 && (distance < 1000 ? `${count(distance)} m` : `${(distance / 1000).toFixed(1)} km`)],
      ['Altitude', altitudes.length > 0 && `${low === high ? low : `${low} – ${high}`} m`],
      [`${this.standard} packets`, count(thinner.count + corrupt)],
      ['Corrupt, left out', corrupt > 0 && count(corrupt)],
      ['Thinned to', kept.length < thinner.count && count(kept.length)],
    ];
    return rows.filter((row): row is [string, string] => typeof row[1] === 'string');
  }
}
