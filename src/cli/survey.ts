import { statSync } from 'node:fs';
import type { Moment } from '../base/time.js';
import { ClockMatch } from '../flight/clock-match.js';
import { type ScannerOptions, selectStreams } from '../flight/scanner.js';
import { displayName } from '../io/names.js';
import { isAddress } from '../io/source.js';
import { isTerminal } from '../io/terminal.js';
import type { Demuxer } from '../transport/demuxer.js';
import { Failure, inputFailure } from './failure.js';
import { formatOf, type OutputFlags } from './formats.js';
import { Log } from './log.js';
import { type LiveFlags, scan } from './read.js';

/** The first pass of a command that writes a transport stream from a recording. */
export async function survey(
  file: string,
  flags: OutputFlags & Pick<LiveFlags, 'flow'>,
  options: ScannerOptions,
  done?: () => boolean,
): Promise<Demuxer> {
  requireBinaryOutput(flags);
  requireFile(file, 'the recording is read twice');
  const { demuxer, description } = await scan(file, options, { log: new Log('none'), flow: flags.flow, done });
  if (!demuxer) throw new Failure(`${file}: this is ${description}, where an MPEG-TS recording is needed.`);
  return demuxer;
}

export function requireBinaryOutput(flags: OutputFlags): void {
  if ((flags.output ?? '-') === '-' && isTerminal('stdout'))
    throw new Failure('the output is binary. Give -o FILE, or pipe it on.');
  formatOf(flags, ['ts']);
}

export function requireFile(name: string, why: string): void {
  try {
    if (name !== '-' && !isAddress(name) && statSync(name).isFile()) return;
  } catch (error) {
    throw inputFailure(displayName(name), error);
  }
  throw new Failure(`${displayName(name)}: ${why}, so it must be a file.`);
}

/** The moment on the `time` axis. A UTC time costs a pass over the file. */
export async function secondsOf(
  moment: Moment,
  file: string,
  { program, flow }: Pick<LiveFlags, 'flow'> & { program?: number[] },
): Promise<number> {
  if ('time' in moment) return moment.time;
  requireFile(file, 'for a UTC time the recording is read twice');
  const match = new ClockMatch(moment.timeStamp);
  await scan(
    file,
    { onPacket: match.onPacket, select: selectStreams(undefined, program) },
    { log: new Log('none'), flow },
  );
  if (match.time === undefined)
    throw new Failure(`${file}: there are no time stamps to find a UTC time by. Give seconds instead.`, 1);
  return match.time;
}
