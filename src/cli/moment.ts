import { InvalidArgumentError } from 'commander';
import { type Moment, parseMoment } from '../flight/moment.js';
import { selectStreams } from '../flight/scanner.js';
import { ClockMatch } from '../video/locator.js';
import { Failure } from './failure.js';
import { Log } from './log.js';
import { scan } from './scan.js';

export function momentArgument(text: string): Moment {
  try {
    return parseMoment(text);
  } catch (error) {
    throw new InvalidArgumentError(`It is ${(error as Error).message.replace('expected', 'to be')}.`);
  }
}

/** The moment on the `time` axis. A UTC time costs a pass over the file. */
export async function secondsOf(moment: Moment, file: string, program?: number[]): Promise<number> {
  if ('time' in moment) return moment.time;
  if (file === '-') throw new Failure('a UTC time needs a file, which is read twice. Give seconds instead.');
  const match = new ClockMatch(moment.timeStamp);
  await scan(file, { onPacket: match.onPacket, select: selectStreams(undefined, program) }, { log: new Log('none') });
  if (match.time === undefined)
    throw new Failure(`${file}: there are no time stamps to find a UTC time by. Give seconds instead.`, 1);
  return match.time;
}
