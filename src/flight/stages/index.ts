import { type Pipeline, type PipelineOptions, toRecords } from '../pipeline.js';
import type { RecordSink, RecordView } from '../record.js';
import { FieldChooser } from './fields.js';
import { FrameNumbers } from './frames.js';
import { Merger } from './merge.js';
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
  let left = count;
  let sink = format;
  if (count < Infinity) sink = { write: (view) => left-- > 0 && format.write(view), end: () => format.end() };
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
  return {
    write: (packet) => left > 0 && first.write(packet),
    end: () => first.end(),
    observer: (perFrame ?? numbers)?.observer,
    done: () => left <= 0 || (range?.done ?? false),
  };
}

function changing(next: RecordSink, change: (view: RecordView) => RecordView): RecordSink {
  return { write: (view) => next.write(change(view)), end: () => next.end() };
}
