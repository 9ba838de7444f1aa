import { type Command, InvalidArgumentError, Option } from 'commander';
import { fieldNamed } from '../../check/field-names.js';
import { DEFAULT_MAX_SHIFT, diffRecords } from '../../diff/pairing.js';
import { diffText } from '../../diff/text.js';
import { toJson } from '../../export/jsonl.js';
import { selectStreams } from '../../flight/scanner.js';
import { withOutput } from '../../io/output.js';
import { type DefineFlags, defineOption, setsFor } from '../define.js';
import { openDiffInput } from '../diff-input.js';
import { Failure } from '../failure.js';
import { Log, type LogLevel } from '../log.js';
import { logLevelOption, outputOption, pidOption, programOption } from '../options.js';
import { displayName } from '../scan.js';

interface DiffFlags extends DefineFlags {
  pid?: number[];
  program?: number[];
  format: 'text' | 'json';
  ignore?: string[];
  tolerance?: Map<string, number>;
  maxShift: number;
  output?: string;
  logLevel: LogLevel;
}

export function register(program: Command): void {
  program
    .command('diff')
    .description('compare the telemetry of two recordings or JSON-lines dumps')
    .argument('<a>', 'the original: a recording, a dump, or - for standard input')
    .argument('<b>', 'the copy')
    .option('--ignore <field,...>', 'leave these fields out', (text, earlier: string[] = []) => [
      ...earlier,
      ...text.trim().split(/\s*,\s*/),
    ])
    .option('--tolerance <[field=]number,...>', 'how far numbers may differ, in their own units', parseTolerances)
    .option('--max-shift <seconds>', 'how far KLV may move against the video', amount, DEFAULT_MAX_SHIFT)
    .addOption(new Option('--format <format>', 'the form of the report').choices(['text', 'json']).default('text'))
    .addOption(pidOption())
    .addOption(programOption())
    .addOption(defineOption())
    .addOption(outputOption())
    .addOption(logLevelOption())
    .addHelpText('after', '\nExit status: 0 the same, 1 different or without KLV, 2 an input cannot be read.')
    .action(run);
}

function amount(text: string): number {
  if (text.trim() && Number(text) >= 0) return Number(text);
  throw new InvalidArgumentError('Give a number that is 0 or more, such as 0.5.');
}

function parseTolerances(text: string, earlier = new Map<string, number>()): Map<string, number> {
  for (const entry of text.split(',')) {
    const at = entry.indexOf('=');
    earlier.set(at < 0 ? '*' : entry.slice(0, at).trim(), amount(entry.slice(at + 1)));
  }
  return earlier;
}

async function run(a: string, b: string, flags: DiffFlags): Promise<void> {
  const sets = setsFor(flags);
  const named = (word: string) => (word === '*' || word === 'value' ? word : fieldNamed(word, sets));
  const ignore = flags.ignore?.map(named);
  const tolerances = new Map([...(flags.tolerance ?? [])].map(([word, amount]) => [named(word), amount]));
  const { maxShift } = flags;
  if (a === '-' && b === '-') throw new Failure('only one side can be standard input.');
  const [nameA, nameB] = [a, b].map(displayName);
  const [logA, logB] = [new Log(flags.logLevel), new Log(flags.logLevel)];
  const select = selectStreams(flags.pid, flags.program);
  await withOutput(flags.output, [a, b, ...(flags.define ?? [])], async (out) => {
    const sideA = await openDiffInput(a, { log: logA, select, sets });
    const sideB = await openDiffInput(b, { log: logB, select, sets });
    const numeric = sideA.numeric || sideB.numeric;
    const diff = await diffRecords(sideA.records(numeric), sideB.records(numeric), { ignore, tolerances, maxShift });
    logA.summary(nameA);
    logB.summary(nameB);
    if (diff.packets.a + diff.packets.b === 0) logA.say('error', 'neither side has KLV, so nothing was compared.');
    process.exitCode = diff.same ? 0 : 1;
    out.text(flags.format === 'json' ? `${toJson({ a: nameA, b: nameB, ...diff })}\n` : diffText(diff, nameA, nameB));
  });
}
