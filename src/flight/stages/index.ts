import { type Pipeline, type PipelineOptions, toRecords } from '../pipeline.js';
import type { RecordSink, RecordView } from '../record.js';
import { FieldChooser } from './fields.js';
import { FrameNumbers } from './frames.js';
import { Merger } from './merge.js';
import { Outcome } from './outcome.js';
import { PerFrame, type PerFrameOptions } from './per-frame.js';
import { RangeFilter, type TimeRange } from './range.js';

export interface StageOptions extends PipelineOptions, PerFrameOptions, TimeRange {
  merge?: boolean;
  frames?: boolean;
  perFrame?: boolean;
  /** The paths of the fields to keep. */
  paths?: readonly string[][];
  /** The most records to give. */
  count?: number;
}

/**
 * The way with every step that the options ask for. In the order of the data, they are frame numbers, the rows,
 * merge, per-frame, range, fields and count. Each is built around the one that follows it.
 */
export function throughStages(format: RecordSink, options: StageOptions): Pipeline {
  const { from, to, every, paths, count = Infinity } = options;
  const outcome = new Outcome();
  let sink: RecordSink = { write: (view) => outcome.records++ < count && format.write(view), end: () => format.end() };
  const chooser = paths && new FieldChooser(paths);
  if (chooser) sink = changing(sink, (view) => chooser.choose(view));
  const range = from || to || every ? new RangeFilter(sink, options) : undefined;
  sink = range ?? sink;
  const perFrame = options.perFrame || options.interpolate ? new PerFrame(sink, options) : undefined;
  sink = perFrame ?? sink;
  const merger = options.merge || perFrame ? new Merger() : undefined;
  if (merger) sink = changing(sink, (view) => merger.merge(view));
  const records = toRecords(sink, options);
  const numbers = options.frames && !perFrame ? new FrameNumbers(records) : undefined;
  const first = numbers ?? records;
  const observer = (perFrame ?? numbers)?.observer;
  return {
    write(packet) {
      if (outcome.records >= count) return;
      if (outcome.records === 0) outcome.note(packet);
      first.write(packet);
    },
    end: () => first.end(),
    observer,
    done: () => outcome.records >= count || (range?.done ?? false),
    shortfall() {
      const isEmpty = outcome.records === 0;
      const noVideo = 'there is no video in MPEG-TS, and so no frame';
      if (observer?.isEmpty && (perFrame || !isEmpty)) return { why: noVideo, isEmpty, fails: isEmpty };
      if (isEmpty) return { why: outcome.explain(options, !range?.done), isEmpty };
      return chooser?.unmet.size ? { why: `no record has ${[...chooser.unmet].join(' or ')}`, isEmpty } : undefined;
    },
  };
}

function changing(next: RecordSink, change: (view: RecordView) => RecordView): RecordSink {
  return { write: (view) => next.write(change(view)), end: () => next.end() };
}
