import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import type { Output } from '../../base/output.js';
import { suggest } from '../../base/suggest.js';
import { withFileKey } from '../../export/file-key.js';
import type { RecordSink } from '../../flight/stages/stage.js';
import { withFoldersExpanded } from '../../io/folders.js';
import { withOutput } from '../../io/output.js';
import { type DefineFlags, defineOption, setsFor } from '../define.js';
import { dump } from '../dump.js';
import { attempt, dumpEach } from '../dump-each.js';
import { addFormatOptions, type FormatFlags, formatOf, RECORD_FORMATS, showsState } from '../dump-formats.js';
import { addStageOptions, hasStages, type StageFlags, withStages } from '../dump-stages.js';
import { Failure } from '../failure.js';
import { addLiveOptions, isLive, wholeNumber } from '../live-options.js';
import { Log } from '../log.js';
import { logLevelOption, outputOption, pidOption, programOption } from '../options.js';
import { displayName } from '../scan.js';
import { reading } from '../watch.js';

interface DumpFlags extends StageFlags, FormatFlags, DefineFlags {
  pid?: number[];
  raw?: boolean;
  corrupt: 'keep' | 'drop';
  strict?: boolean;
  count?: number;
  follow?: boolean;
  jobs?: number;
}

const EXAMPLES = `
Examples:
  klvdump flight.ts | jq .fields.sensorLatitude
  klvdump flight.ts --format text | less
  klvdump flight.ts --every 1 -o flight.kml
  klvdump flight.ts --merge --fields sensorLatitude,sensorLongitude,15
  klvdump flight.ts --pid 0x102 --format klv -o flight.klv
  cat flight.ts | klvdump --strict > flight.jsonl
  klvdump udp://239.1.1.1:5000 --duration 60
  klvdump archive/ --jobs 4 -o archive.jsonl

Exit status: 0 done; 1 no KLV, or damage under --strict; 2 wrong usage or unreadable input.`;

export function register(program: Command): void {
  program
    .argument('[input...]', 'files, folders, a udp, tcp or http address, or - for standard input')
    .addOption(pidOption())
    .addOption(programOption());
  addStageOptions(program);
  addFormatOptions(program);
  addLiveOptions(program);
  program
    .option('-j, --jobs <n>', 'read this many files at once; the order of the output stays', wholeNumber)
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
      if (paths.length === 0 && process.stdin.isTTY) program.help({ error: true });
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

async function dumpWith(paths: string[], flags: DumpFlags): Promise<number> {
  const { output, jobs = 1 } = flags;
  const format = formatOf(flags);
  const bare = format === 'klv';
  if (bare && (hasStages(flags) || flags.raw || flags.numeric)) {
    throw new Failure('--format klv copies whole packets, so options that change records do not go with it.');
  }
  if (bare && output === undefined && process.stdout.isTTY) {
    throw new Failure('--format klv is binary and would garble the terminal. Add -o FILE, or a pipe.');
  }
  const inputs = withFoldersExpanded(paths);
  const several = paths.length > 1 || inputs[0] !== paths[0];
  if (several && flags.follow) throw new Failure('--follow never ends, so it takes one input. Run one for each.');
  const sets = setsFor(flags);
  // A mistake in the flags is told once, not for each input.
  withStages({ write() {}, end() {} }, flags, sets);
  // Stages may drop or add records, so the count is then taken behind them.
  if (hasStages(flags)) reading.flags = { ...reading.flags, count: undefined };
  const formatSink = (out: Output) => RECORD_FORMATS[format](out, flags, sets);

  /** With no `document`, the input's output stands alone, and can be made in any thread. */
  async function dumpOne(name: string, out: Output, log: Log, document?: RecordSink): Promise<number> {
    const file = several ? displayName(name) : undefined;
    if (!document && !hasStages(flags)) {
      const lines = file && !bare ? withFileKey(out, file) : out;
      return dump(name, { ...flags, sets, bare, log }, lines).finally(() => lines.flush());
    }
    const target = document ?? formatSink(out);
    let left = flags.count ?? Infinity;
    const write: RecordSink['write'] = (record) => left-- > 0 && target.write(file ? { file, ...record } : record);
    const { sink, observer, done } = withStages(
      { write, end() {} },
      { ...flags, merge: flags.merge || showsState(format) },
      sets,
    );
    const status = await dump(name, { ...flags, sets, sink, observer, log, done: () => left <= 0 || done() }, out);
    sink.end();
    return status;
  }

  const standsAlone = bare || format === 'jsonl';
  const threads = standsAlone && !inputs.includes('-') && !isLive(inputs) ? Math.min(jobs, inputs.length) : 1;
  const job = async (out: Output) => {
    const document = standsAlone ? undefined : formatSink(out);
    const status = several
      ? await dumpEach(inputs, threads, flags.logLevel, out, (name, to, log) => dumpOne(name, to, log, document))
      : await dumpOne(inputs[0], out, new Log(flags.logLevel), document);
    document?.end();
    return status;
  };
  if (jobs > 1) {
    const { isWorker, serveJobs } = await import('../../io/workers.js');
    if (isWorker) await serveJobs((name, out) => attempt(flags.logLevel, (log) => dumpOne(name, out, log)));
  }
  return withOutput(output, [...inputs, ...(flags.define ?? [])], job, isLive(inputs));
}
