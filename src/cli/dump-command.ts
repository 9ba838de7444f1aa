import { type Command, Option } from 'commander';
import { withOutput } from '../io/output.js';
import { standardSets } from '../misb/index.js';
import { dump } from './dump.js';
import { FORMATS, RECORD_FORMATS } from './dump-formats.js';
import { addStageOptions, hasStages, type StageFlags, withStages } from './dump-stages.js';
import { Failure } from './failure.js';
import { Log, type LogLevel } from './log.js';
import { logLevelOption, outputOption, pidOption, programOption } from './options.js';

interface DumpFlags extends StageFlags {
  pid?: number[];
  program?: number[];
  format: string;
  numeric?: boolean;
  raw?: boolean;
  corrupt: 'keep' | 'drop';
  strict?: boolean;
  logLevel: LogLevel;
  output?: string;
}

const EXAMPLES = `
Examples:
  klvdump flight.ts | jq .fields.sensorLatitude
  klvdump flight.ts --format text | less
  klvdump flight.ts --merge --fields sensorLatitude,sensorLongitude,15
  klvdump flight.ts --pid 0x102 --format klv -o flight.klv
  cat flight.ts | klvdump --strict > flight.jsonl

Exit status: 0 done; 1 no KLV, or damage under --strict; 2 wrong usage or unreadable input.`;

export function register(program: Command): void {
  program
    .argument('[file]', 'an MPEG-TS or bare KLV file; - or a pipe for standard input')
    .addOption(pidOption())
    .addOption(programOption());
  addStageOptions(program);
  program
    .option('--numeric', 'times, enumerations and flags as the integers sent')
    .option('--raw', "add each packet's bytes in hex")
    .addOption(
      new Option('--corrupt <action>', 'packets with a bad checksum').choices(['keep', 'drop']).default('keep'),
    )
    .option('--strict', 'exit with 1 on any damage')
    .addOption(new Option('--format <format>', 'what to write').choices(FORMATS).default('jsonl'))
    .addOption(outputOption())
    .addOption(logLevelOption())
    .addHelpText('after', EXAMPLES)
    .action(async (file: string | undefined, flags: DumpFlags) => {
      if (file === undefined && process.stdin.isTTY) program.help({ error: true });
      process.exitCode = await dumpWith(file ?? '-', flags);
    });
}

function dumpWith(name: string, flags: DumpFlags): Promise<number> {
  const { format, output } = flags;
  const bare = format === 'klv';
  if (bare && (hasStages(flags) || flags.raw || flags.numeric)) {
    throw new Failure('--format klv copies whole packets, so options that change records do not go with it.');
  }
  if (bare && output === undefined && process.stdout.isTTY) {
    throw new Failure('--format klv is binary and would garble the terminal. Add -o FILE, or a pipe.');
  }
  const sets = standardSets;
  return withOutput(output, [name], async (out) => {
    const direct = bare || (format === 'jsonl' && !hasStages(flags));
    const sink = direct ? undefined : withStages(RECORD_FORMATS[format](out, { sets, output }), flags, sets);
    const status = await dump(name, { ...flags, sink, bare, log: new Log(flags.logLevel) }, out);
    sink?.end();
    return status;
  });
}
