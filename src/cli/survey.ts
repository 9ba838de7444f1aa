import { statSync } from 'node:fs';
import type { Demuxer } from '../transport/demuxer.js';
import type { Observer } from '../transport/stream.js';
import { Failure } from './failure.js';
import { Log } from './log.js';
import { scan } from './scan.js';

/** The first pass of a command that writes a transport stream from a recording. */
export async function survey(file: string, output: string | undefined, observer?: Observer): Promise<Demuxer> {
  if ((output ?? '-') === '-' && process.stdout.isTTY)
    throw new Failure('the output is binary. Give -o FILE, or pipe it on.');
  if (file === '-' || /^\w+:\/\//.test(file) || !statSync(file).isFile()) {
    throw new Failure(`${file}: the recording is read twice, so it must be a file.`);
  }
  const { demuxer } = await scan(file, { onPacket() {}, observer }, { log: new Log('none') });
  if (!demuxer) throw new Failure(`${file}: this is bare KLV, where an MPEG-TS recording is needed.`);
  return demuxer;
}
