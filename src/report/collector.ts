import { lastAtOrBefore } from '../base/values.js';
import { type Finding, messageWithPid, type Place } from '../check/findings.js';
import { Markings } from '../flight/markings.js';
import type { RecordView } from '../flight/record.js';
import { Scene } from '../flight/scene.js';
import type { Earth } from '../geo/ground.js';
import type { SetDefinition } from '../klv/set.js';
import { jsonPieces } from './html.js';
import type { PageData, PageFinding } from './model.js';
import { TelemetryCollector } from './telemetry.js';
import { unitsOf } from './units.js';

export const MAX_STREAMS = 8;
/** Bytes of records on the page, which leaves room for the rest within 10 MB. */
const BUDGET = 8_000_000;

/** The bytes that a stream, or its track, takes in the page. */
function sizeOf(value: unknown): number {
  let size = 0;
  for (const piece of jsonPieces(value, 2))
    size += /^[ -~]*$/.test(piece) ? piece.length : new TextEncoder().encode(piece).length;
  return size;
}

/** Gathers what the page shows of a recording, in bounded memory. */
export class PageCollector {
  /** After `finish`, in the order of the page's streams. */
  readonly streams: TelemetryCollector[] = [];
  /** Records of streams beyond the most that a page holds. */
  leftOut = 0;
  /** Records that no known set describes. */
  unknown = 0;
  private readonly markings = new Markings();
  private readonly videoEnds = new Map<number | null, number>();

  readonly scene: Scene;

  constructor(
    readonly sets: readonly SetDefinition[],
    earth: Earth,
  ) {
    this.scene = new Scene(earth);
  }

  /** Takes merged records. */
  add(record: RecordView): void {
    const { set, pid, program } = record.packet;
    if (!set) {
      this.unknown++;
      return;
    }
    this.markings.add(record);
    let stream = this.streams.find((other) => other.pid === pid && other.standard === set.standard);
    if (!stream && this.streams.length < MAX_STREAMS) {
      stream = new TelemetryCollector(set, pid, program, this.scene);
      this.streams.push(stream);
    }
    if (stream) stream.add(record);
    else this.leftOut++;
  }

  addFrame(program: number | null, time: number): void {
    this.videoEnds.set(program, Math.max(this.videoEnds.get(program) ?? time, time));
  }

  finish(name: string, findings: Finding[]): PageData {
    for (const { sampler } of this.streams) sampler.end();
    this.streams.sort((a, b) => b.positions - a.positions);
    let budget = BUDGET;
    // What the lesser streams leave of their share goes to the main one.
    const streams = this.streams.toReversed().map((collector, done, all) => {
      const stream = collector.finish(budget / (all.length - done), sizeOf);
      if (done + 1 < all.length) budget -= sizeOf(stream);
      return stream;
    });
    const start = Math.min(0, ...this.streams.map((stream) => stream.start));
    return {
      name,
      start,
      end: Math.max(
        start + 0.1,
        ...this.streams.flatMap(({ end, program }) => [end, this.videoEnds.get(program) ?? end]),
      ),
      banner: this.markings.banner,
      classification: this.markings.classification,
      streams: streams.reverse(),
      units: unitsOf(this.sets.filter((set) => streams.some(({ standard }) => standard === set.standard))),
      findings: findings.map((finding) => pageFinding(finding, (place) => this.timeOf(place))),
    };
  }

  private timeOf({ time, offset }: Place): number | undefined {
    const [{ kept }] = this.streams;
    if (time !== null) return time;
    if (offset === null) return undefined;
    return kept[
      Math.max(
        lastAtOrBefore(kept, offset, (sample) => sample.offset),
        0,
      )
    ]?.moment.time;
  }
}

export function pageFinding(finding: Finding, timeOf: (place: Place) => number | undefined): PageFinding {
  const { rule, severity, count, cause, first, last } = finding;
  const [from, to] = [timeOf(first), timeOf(last)];
  const span: PageFinding['span'] = from === undefined ? undefined : [from, Math.max(from, to ?? from)];
  return { rule, severity, count, message: messageWithPid(finding), cause, span };
}
