import { type Command, InvalidArgumentError } from 'commander';
import type { Moment } from '../../base/time.js';
import { displayName } from '../../io/names.js';
import { withOutput } from '../../io/output.js';
import { Locator } from '../../video/locator.js';
import { oneInput } from '../each.js';
import { Failure } from '../failure.js';
import { formatOf } from '../formats.js';
import { Log, type LogLevel } from '../log.js';
import { flowOption, logLevelOption, momentArgument, oneProgramOption, outputOption } from '../options.js';
import { type LiveFlags, scan } from '../read.js';
import { secondsOf } from '../survey.js';

interface LocateFlags extends Pick<LiveFlags, 'flow'> {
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
    .addOption(oneProgramOption())
    .addOption(flowOption())
    .addOption(outputOption())
    .addOption(logLevelOption())
    .addHelpText('after', '\nExample:\n  klvdump locate flight.ts --time 1:30 | jq .previousKeyFrame.offset')
    .action((name, flags) => locate(oneInput(name), flags));
}

async function locate(file: string, flags: LocateFlags): Promise<void> {
  const { time, pts, frame, offset } = flags;
  if ([time, pts, frame, offset].filter((value) => value !== undefined).length !== 1) {
    throw new Failure('give one of --time, --pts, --frame and --offset.');
  }
  formatOf(flags, ['json']);
  const exact = pts !== undefined ? { pts } : frame !== undefined ? { frame } : { offset: offset ?? 0 };
  const locator = new Locator(time ? { time: await secondsOf(time, file, flags) } : exact, flags.program?.[0]);
  const log = new Log(flags.logLevel);
  const { bytesRead } = await scan(file, { observer: locator.observer }, { log, flow: flags.flow });
  log.summary(displayName(file));
  const location = locator.result(bytesRead);
  if (!location)
    throw new Failure(
      `${displayName(file)}: there is no video frame there. --frame 0 shows the first and the last.`,
      1,
    );
  await withOutput(flags.output, [file], (out) => out.text(`${JSON.stringify(location)}\n`));
}
