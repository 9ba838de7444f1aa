import { type Command, InvalidArgumentError, Option } from 'commander';
import { isText, toJson } from '../../base/text.js';
import { fieldNamed } from '../../check/field-names.js';
import { type Compared, PacketSide } from '../../diff/compared.js';
import { DEFAULT_MAX_SHIFT, diffSides } from '../../diff/pairing.js';
import { StoredSide } from '../../diff/stored.js';
import { diffText } from '../../diff/text.js';
import { Scanner, type ScannerOptions, selectStreams } from '../../flight/scanner.js';
import { isNumeric } from '../../import/dump.js';
import { readEntries } from '../../import/entries.js';
import { withOutput } from '../../io/output.js';
import { batchesOf, displayName } from '../../io/reader.js';
import { type Chunks, peek } from '../../io/source.js';
import type { SetDefinition } from '../../klv/set.js';
import { type DefineFlags, defineOption, setsFor } from '../define.js';
import { Failure, inputFailure } from '../failure.js';
import { Log, type LogLevel } from '../log.js';
import { logLevelOption, outputOption, pidOption, programOption } from '../options.js';
import { Input } from '../read.js';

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
    .description('compare the telemetry of two recordings or stored dumps')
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
  const sets = await setsFor(flags);
  const named = (word: string) => (word === '*' || word === 'value' ? word : fieldNamed(word, sets));
  const ignore = flags.ignore?.map(named);
  const tolerances = new Map([...(flags.tolerance ?? [])].map(([word, amount]) => [named(word), amount]));
  const { maxShift } = flags;
  if (a === '-' && b === '-') throw new Failure('only one side can be standard input.');
  const [nameA, nameB] = [a, b].map(displayName);
  const [logA, logB] = [new Log(flags.logLevel), new Log(flags.logLevel)];
  const select = selectStreams(flags.pid, flags.program);
  await withOutput(flags.output, [a, b, ...(flags.define ?? [])], async (out) => {
    const [sideA, sideB] = [await openSide(a, logA), await openSide(b, logB)];
    const numeric = [sideA, sideB].some(({ head }) => isNumeric(head));
    const packetsOf = (side: OpenSide) => compared(side, numeric, { sets, select });
    const diff = await diffSides(packetsOf(sideA), packetsOf(sideB), { ignore, tolerances, maxShift });
    logA.summary(nameA);
    logB.summary(nameB);
    if (diff.packets.a + diff.packets.b === 0) logA.say('error', 'neither side has KLV, so nothing was compared.');
    process.exitCode = diff.same ? 0 : 1;
    out.text(flags.format === 'json' ? `${toJson({ a: nameA, b: nameB, ...diff })}\n` : diffText(diff, nameA, nameB));
  });
}

const HEAD_SIZE = 4096;

/** One side of a diff: a recording or a stored dump. */
interface OpenSide {
  input: Input;
  head: Uint8Array;
  chunks: Chunks;
}

async function openSide(path: string, log: Log): Promise<OpenSide> {
  const input = new Input(path, { log });
  const [head, chunks] = await peek(input, HEAD_SIZE);
  return { input, head, chunks };
}

async function* compared(
  { input, head, chunks }: OpenSide,
  numeric: boolean,
  options: Pick<ScannerOptions, 'select'> & { sets: readonly SetDefinition[] },
): AsyncGenerator<Compared[]> {
  try {
    if (isText(head)) {
      const side = new StoredSide(options.sets, numeric);
      for await (const entry of readEntries(chunks, options.sets, input.warn)) {
        if (options.select?.(entry.pid ?? null, entry.program ?? null) ?? true) yield [side.take(entry)];
      }
    } else {
      const ready: Compared[] = [];
      const side = new PacketSide(numeric);
      const scanner = new Scanner({
        ...options,
        onNotice: input.notify,
        onPacket: (packet) => ready.push(side.take(packet)),
      });
      yield* batchesOf(chunks, scanner, ready);
    }
  } catch (error) {
    throw inputFailure(input.name, error);
  }
}
