import type { LatitudeLongitude } from '../../geo/geometry.js';
import type { Earth } from '../../geo/ground.js';
import { joinObservers } from '../../transport/observer.js';
import { type Pipeline, type PipelineOptions, toRecords } from '../pipeline.js';
import type { RecordSink, RecordView } from '../record.js';
import { FieldChooser } from './fields.js';
import { FrameNumbers } from './frames.js';
import { Merger } from './merge.js';
import { Outcome } from './outcome.js';
import { PerFrame, type PerFrameOptions } from './per-frame.js';
import { PictureAdder } from './pictures.js';
import { RangeFilter, type TimeRange } from './range.js';
import { PlaceFilter } from './sees.js';

export interface StageOptions extends PipelineOptions, PerFrameOptions, TimeRange {
  merge?: boolean;
  frames?: boolean;
  perFrame?: boolean;
  /** The paths of the fields to keep. */
  paths?: readonly string[][];
  /** The most records to give. */
  count?: number;
  /** With it, each packet has the size of its picture, and `sees` can be told. */
  earth?: Earth;
  /** Only the records whose picture holds this place. */
  sees?: LatitudeLongitude;
}

/**
 * The way with every step that the options ask for. In the order of the data, they are picture sizes, frame numbers,
 * the rows, merge, per-frame, range, sees, every, fields and count. Each is built around the one that follows it.
 */
export function throughStages(format: RecordSink, options: StageOptions): Pipeline {
  const { from, to, every, endless, paths, earth, sees, count = Infinity } = options;
  const outcome = new Outcome();
  const isPerFrame = options.perFrame || options.interpolate;
  const isMerged = options.merge || isPerFrame;
  const merger = isMerged || sees ? new Merger(Boolean(isMerged)) : undefined;
  let sink: RecordSink = { write: (view) => outcome.records++ < count && format.write(view), end: () => format.end() };
  const chooser = paths && new FieldChooser(paths);
  if (chooser) sink = changing(sink, (view) => chooser.choose(view));
  if (merger && !isMerged) sink = changing(sink, (view) => merger.unmerge(view));
  if (sees && every) sink = new RangeFilter(sink, { every });
  const place = sees && earth && new PlaceFilter(sink, sees, earth);
  sink = place ?? sink;
  const range =
    from || to || (every && !sees) ? new RangeFilter(sink, sees ? { from, to, endless } : options) : undefined;
  sink = range ?? sink;
  const perFrame = isPerFrame ? new PerFrame(sink, options) : undefined;
  sink = perFrame ?? sink;
  if (format.overhear) sink = changing(sink, (view) => format.overhear?.(view));
  if (merger) sink = changing(sink, (view) => merger.merge(view));
  const records = toRecords(sink, options);
  const numbers = options.frames && !perFrame ? new FrameNumbers(records) : undefined;
  const pictures = earth && new PictureAdder(numbers ?? records, endless);
  const first = pictures ?? numbers ?? records;
  const frames = (perFrame ?? numbers)?.observer;
  return {
    write(packet) {
      if (outcome.records >= count) return;
      if (outcome.records === 0) outcome.note(packet);
      first.write(packet);
    },
    end: () => first.end(),
    observer: frames && pictures ? joinObservers(frames, pictures.observer) : (frames ?? pictures?.observer),
    done: () => outcome.records >= count || (range?.done ?? false),
    shortfall() {
      const isEmpty = outcome.records === 0;
      const noVideo = 'there is no video in MPEG-TS, and so no frame';
      if (frames?.isEmpty && (perFrame || !isEmpty)) return { why: noVideo, isEmpty, fails: isEmpty };
      const unplaced = place?.shortfall(isEmpty);
      if (unplaced) return unplaced;
      if (isEmpty) return { why: outcome.explain(options, !range?.done), isEmpty };
      return chooser?.unmet.size ? { why: `no record has ${[...chooser.unmet].join(' or ')}`, isEmpty } : undefined;
    },
    summary: () => place?.summary(),
  };
}

/** A step that changes each record in place, or only looks at it. */
function changing(next: RecordSink, change: (view: RecordView) => void): RecordSink {
  return {
    write(view) {
      change(view);
      next.write(view);
    },
    end: () => next.end(),
  };
}
