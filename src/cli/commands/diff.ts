import { type Command, InvalidArgumentError } from 'commander';
import { toJson } from '../../base/text.js';
import { DEFAULT_MAX_SHIFT } from '../../diff/pairing.js';
import { diffText } from '../../diff/text.js';
import { compare } from '../../io/compare.js';
import { withOutput } from '../../io/output.js';
import { type DefineFlags, defineOption, setsFor } from '../define.js';
import { oneInput } from '../each.js';
import { Failure } from '../failure.js';
import { formatOf, formatOption, type OutputFlags } from '../formats.js';
import { Log } from '../log.js';
import { flowOption, logLevelOption, outputOption, pidOption, programOption } from '../options.js';
import { Input, type LiveFlags } from '../read.js';

const FORMATS = ['text', 'json'] as const;

interface DiffFlags extends DefineFlags, Pick<LiveFlags, 'flow'>, OutputFlags<(typeof FORMATS)[number]> {
  pid?: number[];
  program?: number[];
  ignore?: string[];
  tolerance?: Map<string, number>;
  maxShift: number;
}

export function register(program: Command): void {
  program
    .command('diff')
    .description('compare the telemetry of two recordings or stored dumps')
    .argument('<a>', 'the original: a recording, a dump, or - for standard input')
    .argument('<b>', 'the copy')
    .option('--ignore <field,...>', 'leave these fields out', (text, earlier: string[] = []) => [
      ...earlier,
      ...text.trim().split(/\s*,\s*/),
    ])
    .option('--tolerance <[field=]number,...>', 'how far numbers may differ, in their own units', parseTolerances)
    .option('--max-shift <seconds>', 'how far KLV may move against the video', amount, DEFAULT_MAX_SHIFT)
    .addOption(formatOption(FORMATS))
    .addOption(flowOption())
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

async function run(first: string, second: string, flags: DiffFlags): Promise<void> {
  const format = formatOf(flags, FORMATS);
  const [a, b] = [first, second].map(oneInput);
  if (a === '-' && b === '-') throw new Failure('only one side can be standard input.');
  const sets = await setsFor(flags);
  const logs = [new Log(flags.logLevel), new Log(flags.logLevel)];
  const [sideA, sideB] = [a, b].map((name, at) => new Input(name, { ...flags, log: logs[at], sets, keepText: true }));
  const options = {
    ...flags,
    sets,
    pids: flags.pid,
    programs: flags.program,
    tolerance: Object.fromEntries(flags.tolerance ?? []),
  };
  await withOutput(flags.output, [a, b, ...(flags.define ?? [])], async (out, file) => {
    const diff = await compare(sideA, sideB, options);
    logs[0].summary(diff.a);
    logs[1].summary(diff.b);
    process.exitCode = diff.same ? 0 : 1;
    if (diff.packets.a + diff.packets.b === 0) {
      logs[0].say('error', 'neither side has KLV, so nothing was compared.');
      file.keepOlder(false);
    }
    out.text(format === 'json' ? `${toJson(diff)}\n` : diffText(diff, diff.a, diff.b));
  });
}
