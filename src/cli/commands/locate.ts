import { type Command, InvalidArgumentError } from 'commander';
import type { Moment } from '../../base/time.js';
import { withOutput } from '../../io/output.js';
import { displayName } from '../../io/reader.js';
import { Locator } from '../../video/locator.js';
import { Failure } from '../failure.js';
import { Log, type LogLevel } from '../log.js';
import { logLevelOption, momentArgument, outputOption, programOption } from '../options.js';
import { scan } from '../read.js';
import { secondsOf } from '../survey.js';

interface LocateFlags {
  time?: Moment;
  pts?: number;
  frame?: number;
  offset?: number;
  program?: number[];
  output?: string;
  logLevel: LogLevel;
}

function whole(text: string): number {
  if (/^(\d+|0x[\da-f]+)$/i.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 0.');
}

export function register(program: Command): void {
  program
    .command('locate')
    .description('convert between time, PTS, frame number and byte offset')
    .argument('<file>', 'an MPEG-TS recording, or - for standard input')
    .option('--time <moment>', 'seconds, mm:ss or a UTC time', momentArgument)
    .option('--pts <ticks>', 'a PTS at 90 kHz', whole)
    .option('--frame <number>', 'a frame in display order, from 0', whole)
    .option('--offset <byte>', 'a byte offset', whole)
    .addOption(programOption())
    .addOption(outputOption())
    .addOption(logLevelOption())
    .addHelpText('after', '\nExample:\n  klvdump locate flight.ts --time 1:30 | jq .previousKeyFrame.offset')
    .action(locate);
}

async function locate(file: string, flags: LocateFlags): Promise<void> {
  const { time, pts, frame, offset } = flags;
  if ([time, pts, frame, offset].filter((value) => value !== undefined).length !== 1) {
    throw new Failure('give one of --time, --pts, --frame and --offset.');
  }
  const exact = pts !== undefined ? { pts } : frame !== undefined ? { frame } : { offset: offset ?? 0 };
  const locator = new Locator(time ? { time: await secondsOf(time, file, flags.program) } : exact, flags.program?.[0]);
  const log = new Log(flags.logLevel);
  const { bytesRead } = await scan(file, { observer: locator.observer }, { log });
  log.summary(displayName(file));
  const location = locator.result(bytesRead);
  if (!location)
    throw new Failure(
      `${displayName(file)}: there is no video frame there. --frame 0 shows the first and the last.`,
      1,
    );
  await withOutput(flags.output, [file], (out) => out.text(`${JSON.stringify(location)}\n`));
}
