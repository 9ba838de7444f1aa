import { GapFinder } from '../../base/gaps.js';
import { plural } from '../../base/text.js';
import { isoTime } from '../../base/time.js';
import { rounded } from '../../base/values.js';
import type { LatitudeLongitude } from '../../geo/geometry.js';
import type { Earth } from '../../geo/ground.js';
import { isLack, LackCounts } from '../../geo/lacks.js';
import type { Shortfall } from '../pipeline.js';
import type { RecordSink, RecordView } from '../record.js';
import { Scene } from '../scene.js';

/** A place that leaves the picture for less than this many seconds is taken to stay in it. */
const BLINK = 1;
const MAX_SPANS = 1000;

interface Look {
  time: number;
  timeStamp: number | null;
  sees: boolean;
}

interface SeenSpan {
  from: Look;
  to: number;
  program: number | null;
}

/** Lets through the merged records whose picture holds a place, and keeps the spans of time in which one does. */
export class PlaceFilter implements RecordSink {
  private readonly lacks = new LackCounts();
  /** All records, and those of which it could be told. */
  private records = 0;
  private judged = 0;
  private readonly scene: Scene;
  private readonly streams = new Map<number | null, GapFinder<Look>>();
  private readonly spans: SeenSpan[] = [];
  private unlisted = 0;

  constructor(
    private readonly next: RecordSink,
    private readonly place: LatitudeLongitude,
    earth: Earth,
  ) {
    this.scene = new Scene(earth);
  }

  write(view: RecordView): void {
    const { trusted, pid, program, time, timeStamp } = view.packet;
    this.records++;
    if (!trusted || !this.scene.read(view).hasCamera) return;
    const sees = this.scene.camera().sees(this.place);
    if (isLack(sees)) this.lacks.add(sees);
    else this.judged++;
    if (time !== null) this.streamOf(pid, program).add({ time, timeStamp, sees: sees === true });
    if (sees === true) this.next.write(view);
  }

  end(): void {
    for (const stream of this.streams.values()) stream.end();
    this.next.end();
  }

  /** Undefined too where no record came here, which is another stage's doing. */
  shortfall(isEmpty: boolean): Shortfall | undefined {
    const { judged, lacks, name, records } = this;
    const fails = records > 0 && judged === 0;
    const verdict = fails
      ? `no record has a footprint in which to look for ${name}`
      : isEmpty && judged > 0 && `${name} is in none of ${plural(judged, 'picture')}`;
    const why = [verdict || [], lacks.lines()].flat().join('.\n  ');
    return why ? { why, isEmpty, fails } : undefined;
  }

  private get name(): string {
    return `${this.place.latitude}, ${this.place.longitude}`;
  }

  /** The spans, as the flags that `cut` takes. */
  summary(): string | undefined {
    const { spans, unlisted } = this;
    if (spans.length === 0) return undefined;
    const hasPrograms = spans.some(({ program }) => program !== spans[0].program);
    const lines = spans.map(({ from, to, program }) => {
      const flags = `--from ${rounded(Math.max(from.time, 0))} --to ${rounded(Math.max(to, 0))}`;
      const when = from.timeStamp === null ? '' : `  # ${isoTime(from.timeStamp)}`;
      return `  ${flags}${hasPrograms ? ` --program ${program}` : ''}${when}`;
    });
    if (unlisted > 0) lines.push(`  and ${unlisted} more`);
    return [`${this.name} is in the picture ${plural(spans.length + unlisted, 'time')}:`, ...lines].join('\n');
  }

  private streamOf(pid: number | null, program: number | null): GapFinder<Look> {
    let stream = this.streams.get(pid);
    if (stream) return stream;
    let span: SeenSpan | undefined;
    let wasSeen = false;
    stream = new GapFinder((look, isAfterGap) => {
      const goesOn = span && ((wasSeen && !isAfterGap) || look.time - span.to < BLINK);
      wasSeen = look.sees;
      if (!look.sees) return;
      if (span && goesOn) span.to = Math.max(span.to, look.time);
      else {
        span = { from: look, to: look.time, program };
        if (this.spans.length < MAX_SPANS) this.spans.push(span);
        else this.unlisted++;
      }
    });
    this.streams.set(pid, stream);
    return stream;
  }
}
