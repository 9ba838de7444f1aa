import type { Command } from 'commander';
import { chooseFields, resolveFields } from '../flight/choose-fields.js';
import { MergedState } from '../flight/merge.js';
import type { KlvRecord } from '../flight/record.js';
import type { RecordSink } from '../flight/stage.js';
import type { SetDefinition } from '../klv/set.js';
import { Failure } from './failure.js';

export interface StageFlags {
  fields?: string[];
  merge?: boolean;
}

export function addStageOptions(command: Command): void {
  const words = (text: string, earlier: string[] = []) => [...earlier, ...text.split(/[\s,]+/).filter(Boolean)];
  command
    .option('--fields <name,...>', 'only these fields, by name or ST 0601 tag', words)
    .option('--merge', 'fill each record with the items still in force (30 s)');
}

export const hasStages = ({ fields, merge }: StageFlags) => Boolean(fields || merge);

/** Puts the steps that the flags ask for in front of `sink`. */
export function withStages(sink: RecordSink, flags: StageFlags, sets: readonly SetDefinition[]): RecordSink {
  let first = sink;
  if (flags.fields) {
    const paths = fieldPaths(flags.fields, sets);
    first = mapping(first, (record) => chooseFields(record, paths));
  }
  if (flags.merge) {
    const state = new MergedState();
    first = mapping(first, (record) => state.merge(record));
  }
  return first;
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
