import { type Command, InvalidArgumentError } from 'commander';
import type { CotOptions } from '../export/cot.js';
import type { Earth } from '../geo/ground.js';
import { displayName } from '../io/names.js';
import { Log, type LogLevel } from './log.js';

export interface CotFlags extends Pick<CotOptions, 'uid' | 'callsign' | 'videoLink' | 'every'> {
  cotType?: string;
  send?: string;
  cert?: string;
  key?: string;
  ca?: string;
}

function cotType(text: string): string {
  if (/^\w+(-[\w.]+)*$/.test(text)) return text;
  throw new InvalidArgumentError('Give a type such as a-f-A-M-H-Q.');
}

export function addCotOptions(command: Command): void {
  command
    .option('--send <address>', 'send Cursor on Target to udp://, tcp:// or tls://HOST:PORT')
    .option('--uid <uid>', "the aircraft's uid in Cursor on Target")
    .option('--cot-type <type>', 'its type; a friendly fixed-wing drone by default', cotType)
    .option('--callsign <name>', 'its label')
    .option('--video-link <url>', 'where TAK can play its video')
    .option('--cert <file>', 'for tls://, the client certificate: PEM or .p12')
    .option('--key <file>', 'its key, if that is a file of its own')
    .option('--ca <file>', 'the authority that signed the server, in PEM');
}

/** Events go to everyone on the network, so the video's address loses any password. */
export function cotOptionsFor(
  { uid, cotType: type, callsign, videoLink, every, logLevel }: CotFlags & { logLevel: LogLevel },
  earth: Earth,
): CotOptions {
  const warn = (message: string) => new Log(logLevel).say('warn', message);
  const link = videoLink && displayName(videoLink);
  if (link !== videoLink) warn(`--video-link is sent without its secrets, as ${link}`);
  return { earth, uid, type, callsign, videoLink: link, every, warn };
}
