import { statSync } from 'node:fs';
import type { Moment } from '../base/time.js';
import { ClockMatch } from '../flight/clock-match.js';
import { selectStreams } from '../flight/scanner.js';
import { isAddress } from '../io/source.js';
import type { Demuxer } from '../transport/demuxer.js';
import type { Observer } from '../transport/observer.js';
import { Failure } from './failure.js';
import { Log } from './log.js';
import { scan } from './read.js';

/** The first pass of a command that writes a transport stream from a recording. */
export async function survey(
  file: string,
  output: string | undefined,
  observer?: Observer,
  done?: () => boolean,
): Promise<Demuxer> {
  if ((output ?? '-') === '-' && process.stdout.isTTY)
    throw new Failure('the output is binary. Give -o FILE, or pipe it on.');
  if (file === '-' || isAddress(file) || !statSync(file).isFile()) {
    throw new Failure(`${file}: the recording is read twice, so it must be a file.`);
  }
  const { demuxer } = await scan(file, { observer }, { log: new Log('none'), done });
  if (!demuxer) throw new Failure(`${file}: this is bare KLV, where an MPEG-TS recording is needed.`);
  return demuxer;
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
