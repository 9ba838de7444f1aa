import { type Command, InvalidArgumentError } from 'commander';
import type { KlvRecord } from '../flight/record.js';
import { chooseFields, resolveFields } from '../flight/stages/fields.js';
import { FrameNumbers, PerFrame } from '../flight/stages/frames.js';
import { MergedState } from '../flight/stages/merge.js';
import { type Range, RangeFilter } from '../flight/stages/range.js';
import type { RecordSink } from '../flight/stages/stage.js';
import type { SetDefinition } from '../klv/set.js';
import type { Observer } from '../transport/stream.js';
import { Failure } from './failure.js';
import { momentArgument } from './moment.js';

export interface StageFlags extends Range {
  fields?: string[];
  merge?: boolean;
  frames?: boolean;
  perFrame?: boolean;
  interpolate?: boolean;
  numeric?: boolean;
  program?: number[];
}

function interval(text: string): number {
  const moment = momentArgument(text);
  if ('time' in moment && moment.time > 0) return moment.time;
  throw new InvalidArgumentError('Give seconds (0.5) or mm:ss, above 0.');
}

export function addStageOptions(command: Command): void {
  const words = (text: string, earlier: string[] = []) => [...earlier, ...text.split(/[\s,]+/).filter(Boolean)];
  command
    .option('--fields <name,...>', 'only these fields, by name or ST 0601 tag', words)
    .option('--merge', 'fill each record with the items still in force (30 s)')
    .option('--from <moment>', 'start at this time: seconds, mm:ss or UTC', momentArgument)
    .option('--to <moment>', 'stop at this time', momentArgument)
    .option('--every <seconds>', 'one record in each such interval', interval)
    .option('--frames', 'add the number of the video frame on screen')
    .option('--per-frame', 'one record for each video frame, with the state in force')
    .option('--interpolate', 'as --per-frame, with positions and angles interpolated');
}

export function hasStages({ fields, merge, from, to, every, frames, perFrame, interpolate }: StageFlags): boolean {
  return Boolean(fields || merge || from || to || every || frames || perFrame || interpolate);
}

/** The way from one input's records to the format, and what it needs of the scan. */
export interface Stages {
  sink: RecordSink;
  observer?: Observer;
  done(): boolean;
}

/** Puts the steps that the flags ask for in front of `sink`, the last step first. */
export function withStages(sink: RecordSink, flags: StageFlags, sets: readonly SetDefinition[]): Stages {
  const { from, to, every, program } = flags;
  if (
    from &&
    to &&
    ('time' in from ? 'time' in to && to.time < from.time : 'timeStamp' in to && to.timeStamp < from.timeStamp)
  ) {
    throw new Failure('--to is before --from.');
  }
  const paths = flags.fields && fieldPaths(flags.fields, sets);
  const chosen = paths ? mapping(sink, (record) => chooseFields(record, paths)) : sink;
  const range = from || to || every ? new RangeFilter(chosen, flags) : undefined;
  const ranged = range ?? chosen;
  const perFrame = flags.perFrame || flags.interpolate;
  const framed = perFrame
    ? new PerFrame(
        {
          write: (record) => (program?.includes(record.program ?? -1) ?? true) && ranged.write(record),
          end: () => ranged.end(),
        },
        flags,
      )
    : flags.frames
      ? new FrameNumbers(ranged, flags.numeric)
      : undefined;
  const state = new MergedState();
  const first =
    flags.merge || perFrame ? mapping(framed ?? ranged, (record) => state.merge(record)) : (framed ?? ranged);
  return { sink: first, observer: framed?.observer, done: () => range?.done ?? false };
}

function mapping(next: RecordSink, change: (record: KlvRecord) => KlvRecord): RecordSink {
  return { write: (record) => next.write(change(record)), end: () => next.end() };
}

function fieldPaths(words: string[], sets: readonly SetDefinition[]): string[][] {
  try {
    return resolveFields(words, sets);
  } catch (error) {
    throw new Failure(`--fields: ${(error as Error).message} \`klvdump fields\` lists them.`);
  }
}
