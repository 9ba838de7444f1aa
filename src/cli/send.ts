import { readFileSync } from 'node:fs';
import type { SecureContext } from 'node:tls';
import type { Output } from '../base/output.js';
import { grouped } from '../base/text.js';
import { CotBuilder, type CotMoment, type CotOptions } from '../export/cot.js';
import type { RecordSink } from '../flight/record.js';
import { displayName } from '../io/names.js';
import { endpointOf } from '../io/source.js';
import { streamLink, type TakLink, udpLink } from '../io/tak.js';
import type { CotFlags } from './cot-flags.js';
import { Failure, inputFailure } from './failure.js';
import type { Log } from './log.js';
import type { LiveFlags } from './read.js';
import { Replay } from './replay.js';

const PARAMETERS: Record<string, string[] | undefined> = {
  udp: ['ttl', 'localaddr'],
  tcp: ['single'],
  tls: ['servername'],
};
/** TAK hides what is stale, so a live feed's own time is used only while it is within so many seconds of the present. */
const MAX_CLOCK_ERROR = 5;
/** A link is said to be back once it has held for so many milliseconds, since a server may accept it and then refuse. */
const SETTLED = 1500;

/** Sends Cursor on Target to the address of `--send`. */
export class CotSender {
  /** That of the input which is being read, if it is a recording. */
  private replay: Replay | undefined;
  private link!: TakLink;
  private trouble: Error | undefined;
  private settling: NodeJS.Timeout | undefined;
  private hasWarnedOfClock = false;

  private constructor(
    private readonly name: string,
    private readonly log: Log,
  ) {}

  static async open(address: string, flags: CotFlags, log: Log): Promise<CotSender> {
    const sender = new CotSender(displayName(address), log);
    const scheme = address.split(':')[0].toLowerCase();
    const parameters = PARAMETERS[scheme];
    if (!parameters) throw new Failure('--send takes udp://HOST:PORT, tcp://HOST:PORT or tls://HOST:PORT.');
    const secure = scheme === 'tls' ? await contextFor(flags) : undefined;
    try {
      const endpoint = endpointOf(address, parameters);
      if (!endpoint.host || !endpoint.port) throw new Failure("--send needs the receiver's host and port.");
      sender.link = scheme === 'udp' ? udpLink(endpoint, sender.hear) : await streamLink(endpoint, sender.hear, secure);
    } catch (error) {
      throw inputFailure('--send', error);
    }
    return sender;
  }

  /** Begins an input, and gives what paces it. */
  replayOf(name: string, flags: LiveFlags): Replay | undefined {
    this.replay = Replay.of(name, flags);
    return this.replay;
  }

  /** With `out`, what is sent is written there too. */
  sink(options: CotOptions, out: Output | undefined): RecordSink {
    const send = (moment: CotMoment) => {
      for (const event of moment.eventsAt(this.stampFor(moment))) {
        this.link.send(event);
        out?.text(`${event}\n`);
      }
    };
    return new CotBuilder(
      (moment) => (this.replay && !moment.isLast ? this.replay.at(moment.time, () => send(moment)) : send(moment)),
      options,
    );
  }

  /** Whether TLS was refused to the end, which no waiting would have cured. */
  async close(): Promise<boolean> {
    await this.link.close();
    clearTimeout(this.settling);
    return /SSL|TLS|CERT|SIGNATURE/.test((this.trouble as NodeJS.ErrnoException | undefined)?.code ?? '');
  }

  private stampFor({ timeStamp }: CotMoment): number {
    const now = Date.now() * 1000;
    if (this.replay || timeStamp === null) return now;
    const seconds = Math.abs(timeStamp - now) / 1e6;
    if (seconds <= MAX_CLOCK_ERROR) return timeStamp;
    if (!this.hasWarnedOfClock)
      this.log.say(
        'warn',
        `the time stamps are ${grouped(seconds)} s from this computer's clock, so the events get the present time.`,
      );
    this.hasWarnedOfClock = true;
    return now;
  }

  private readonly hear = (cause?: Error): void => {
    if (cause) {
      clearTimeout(this.settling);
      this.settling = undefined;
      const why = (cause as { reason?: string }).reason ?? cause.message;
      if (!this.trouble)
        this.log.say('warn', `${this.name}: ${why}. Events are dropped until it can be reached again.`);
      this.trouble = cause;
    } else if (this.trouble) {
      this.settling ??= setTimeout(() => {
        this.trouble = this.settling = undefined;
        this.log.tell(`${this.name}: sending again`);
      }, SETTLED);
    }
  };
}

async function contextFor({ cert, key, ca }: CotFlags): Promise<SecureContext> {
  const [own, secret, trusted] = [cert, key, ca].map((path) => (path === undefined ? undefined : readFileSync(path)));
  const identity = !own || own.includes('-----BEGIN') ? { cert: own, key: secret ?? own } : { pfx: own };
  try {
    return (await import('node:tls')).createSecureContext({
      ...identity,
      ca: trusted,
      passphrase: process.env.KLVDUMP_PASSPHRASE,
    });
  } catch (error) {
    const advice =
      /unsupported/i.test((error as Error).message) && 'pfx' in identity
        ? `Convert it: openssl pkcs12 -legacy -nodes -in ${cert} -out client.pem`
        : 'Check that it has its key, or give --key, and that KLVDUMP_PASSPHRASE has its passphrase.';
    throw new Failure(`${cert ?? key}: the certificate cannot be used (${(error as Error).message}). ${advice}`);
  }
}
