import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import type { Output } from '../../base/output.js';
import { suggest } from '../../base/suggest.js';
import type { RecordSink } from '../../flight/record.js';
import { resolveFields } from '../../flight/stages/fields.js';
import { type StageOptions, throughStages } from '../../flight/stages/index.js';
import type { Earth } from '../../geo/ground.js';
import { displayName } from '../../io/names.js';
import { type OutputJob, withOutput } from '../../io/output.js';
import { isAddress } from '../../io/source.js';
import { isTerminal } from '../../io/terminal.js';
import { turnIfDue } from '../../io/watch.js';
import type { SetDefinition } from '../../klv/set.js';
import { cotOptionsFor } from '../cot-flags.js';
import { type DefineFlags, defineOption, setsFor } from '../define.js';
import { dump, type PipelineFor } from '../dump.js';
import {
  addFormatOptions,
  dumpFormatOf,
  earthIfNeeded,
  type FormatFlags,
  RECORD_FORMATS,
  showsState,
} from '../dump-formats.js';
import { eachResult, failingAlone, inputsOf, serveIfWorker, worstOf } from '../each.js';
import { Failure } from '../failure.js';
import { placeArgument, terrainOf } from '../ground.js';
import { limitHeapGrowth } from '../heap.js';
import { Log } from '../log.js';
import {
  addLiveOptions,
  countOption,
  intervalArgument,
  isLive,
  jobsOption,
  logLevelOption,
  momentArgument,
  outputOption,
  pidOption,
  programOption,
  threadsFor,
} from '../options.js';
import { Interrupt, type LiveFlags } from '../read.js';

interface DumpFlags extends Omit<StageOptions, 'program' | 'earth'>, FormatFlags, DefineFlags, LiveFlags {
  pid?: number[];
  program?: number[];
  strict?: boolean;
  jobs?: number;
}

const words = (text: string, earlier: string[] = []) => [...earlier, ...text.split(/[\s,]+/).filter(Boolean)];

const EXAMPLES = `
Examples:
  klvdump flight.ts | jq .fields.sensorLatitude
  klvdump flight.ts --format text | less
  klvdump flight.ts --every 1 -o flight.kml
  klvdump flight.ts --merge --fields sensorLatitude,sensorLongitude,15
  klvdump flight.ts --pid 0x102 --format klv -o flight.klv
  cat flight.ts | klvdump --strict > flight.jsonl
  klvdump udp://239.1.1.1:5000 --duration 60
  klvdump rtsp://camera.example/live --follow --send udp://239.2.3.1:6969
  klvdump archive/ --jobs 4 -o archive.jsonl
  klvdump archive/ --sees 46.8,8.2 -o seen.kml

Exit status: 0 done; 1 no KLV, or damage under --strict; 2 wrong usage or unreadable input.`;

export function register(program: Command): void {
  configure(program, program);
}

/** The same under its name. */
export function registerNamed(program: Command): void {
  configure(program.command('dump').description('print the KLV of recordings, as with no command'), program);
}

function configure(command: Command, program: Command): void {
  command
    .argument('[input...]', 'files, folders, a udp, tcp, http, rtsp or srt address, or - for standard input')
    .addOption(pidOption())
    .addOption(programOption())
    .option('--fields <name,...>', 'only these fields, by name or ST 0601 tag', words)
    .option('--merge', 'fill each record with the items still in force (30 s)')
    .option('--from <moment>', 'start at this time: seconds, mm:ss or UTC', momentArgument)
    .option('--to <moment>', 'stop at this time', momentArgument)
    .option('--every <seconds>', 'one record in each such interval', intervalArgument)
    .option('--sees <lat,lon>', 'only records whose picture holds this place; lists the times', placeArgument)
    .option('--frames', 'add the number of the video frame on screen')
    .option('--per-frame', 'one record for each video frame, with the state in force')
    .option('--interpolate', 'as --per-frame, with positions and angles interpolated');
  addFormatOptions(command);
  addLiveOptions(command)
    .addOption(countOption())
    .addOption(jobsOption())
    .option('--numeric', 'times, enumerations and flags as the integers sent')
    .option('--raw', "add each packet's bytes in hex")
    .addOption(
      new Option('--corrupt <action>', 'packets with a bad checksum').choices(['keep', 'drop']).default('keep'),
    )
    .option('--strict', 'exit with 1 on any damage')
    .addOption(defineOption())
    .addOption(outputOption())
    .addOption(logLevelOption())
    .addHelpText('after', EXAMPLES)
    .action(async (paths: string[], flags: DumpFlags) => {
      if (paths.length === 0 && isTerminal('stdin')) command.help({ error: true });
      refuseMistypedCommand(paths[0], program);
      process.exitCode = await dumpWith(paths.length > 0 ? paths : ['-'], flags);
    });
}

function refuseMistypedCommand(word: string | undefined, program: Command): void {
  if (!word || !/^[a-z]+$/i.test(word) || existsSync(word)) return;
  const near = suggest(
    word,
    program.commands.map((command) => command.name()),
  );
  if (near) throw new Failure(`${word} is neither a file nor a command. Did you mean \`klvdump ${near}\`?`);
}

function refuseContradictions(flags: DumpFlags, format: string, several: boolean): void {
  const { fields, merge, from, to, every, frames, perFrame, interpolate, raw, numeric } = flags;
  if (
    format === 'klv' &&
    (fields || merge || from || to || every || frames || perFrame || interpolate || raw || numeric)
  ) {
    throw new Failure('--format klv copies whole packets, so options that change records do not go with it.');
  }
  if (format === 'klv' && flags.output === undefined && isTerminal('stdout')) {
    throw new Failure('--format klv is binary and would garble the terminal. Add -o FILE, or a pipe.');
  }
  if (several && flags.follow) throw new Failure('--follow never ends, so it takes one input. Run one for each.');
  if (
    from &&
    to &&
    ('time' in from ? 'time' in to && to.time < from.time : 'timeStamp' in to && to.timeStamp < from.timeStamp)
  ) {
    throw new Failure('--to is before --from.');
  }
}

function fieldPaths(words: string[], sets: readonly SetDefinition[]): string[][] {
  try {
    return resolveFields(words, sets);
  } catch (error) {
    throw new Failure(`--fields: ${(error as Error).message} \`klvdump fields\` lists them.`);
  }
}

async function dumpWith(names: string[], flags: DumpFlags): Promise<number> {
  const { output, logLevel } = flags;
  const format = dumpFormatOf(flags);
  const inputs = await inputsOf(names, new Log(logLevel));
  const several = names.length > 1 || inputs[0] !== names[0];
  refuseContradictions(flags, format, several);
  const sets = await setsFor(flags);
  const earth = await earthIfNeeded(format, flags);
  const stages = {
    ...flags,
    earth,
    endless: flags.follow || inputs.some(isAddress),
    merge: flags.merge || showsState(format),
    frames: flags.frames || flags.fields?.some((name) => name === 'frame' || name === 'frameTimeStamp'),
    shortFloats: format === 'text' || format === 'vtt',
    paths: flags.fields && fieldPaths(flags.fields, sets),
  };
  if (showsState(format) || flags.perFrame || flags.interpolate) await limitHeapGrowth();
  const interrupt = new Interrupt();
  let hasRecords = false;
  const onRecords = () => {
    hasRecords = true;
  };
  const sender =
    flags.send === undefined
      ? undefined
      : await (await import('../send.js')).CotSender.open(flags.send, flags, new Log(logLevel));
  const formatSink = (out: Output) =>
    sender?.sink(cotOptionsFor(flags, earth as Earth), output === undefined ? undefined : out) ??
    RECORD_FORMATS[format](out, flags, { sets, earth });

  /** With no `document`, the input's output stands alone, and can be made in any thread. */
  function dumpOne(name: string, out: Output, log: Log, document?: RecordSink): Promise<number> {
    const sink = document
      ? { write: document.write.bind(document), overhear: document.overhear, end() {} }
      : formatSink(out);
    const file = several ? displayName(name) : undefined;
    const pipelineFor: PipelineFor = (options) => throughStages(sink, { ...stages, ...options, file });
    const replay = sender?.replayOf(name, flags);
    return dump(name, { ...flags, sets, log, replay, onRecords, onInterrupt: interrupt.onInterrupt }, pipelineFor, out);
  }

  const standsAlone = format === 'klv' || format === 'jsonl';
  const live = isLive(inputs, flags) || sender !== undefined;
  const threads = standsAlone ? threadsFor(inputs, flags) : 1;
  await serveIfWorker(threads, logLevel, failingAlone(dumpOne));
  const job: OutputJob<number> = async (out, file) => {
    const document = standsAlone ? undefined : formatSink(out);
    const each = failingAlone((name, to, log) => dumpOne(name, to, log, document));
    const status = several
      ? await worstOf(eachResult(inputs, threads, logLevel, out, interrupt, each), new Log(logLevel))
      : await dumpOne(inputs[0], out, new Log(logLevel), document);
    // What other threads have found shows only in the output.
    const isKept = !hasRecords && (document !== undefined || out.size === 0) && file.keepOlder(status > 0);
    if (isKept) new Log(logLevel).say('warn', `${output} is left as it was.`);
    else document?.end();
    if (!isKept) for (const _ of document?.rest?.() ?? []) await turnIfDue();
    return status;
  };
  let isRefused = false;
  const status = await withOutput(output, [...inputs, ...(flags.define ?? []), ...terrainOf(flags)], job, live).finally(
    async () => {
      isRefused = (await sender?.close()) ?? false;
    },
  );
  return status || Number(isRefused);
}
