import { connect, isIP, type Socket } from 'node:net';
import { headerIn, RtspParser, type RtspReply } from '../../net/rtsp.js';
import { brokenLink } from '../source.js';
import type { Login } from './rtsp-login.js';

/** Milliseconds for which an answer is awaited. */
const PATIENCE = 10_000;
const PORTS: Record<string, number> = { 'rtsp:': 554, 'rtsps:': 322 };

/** One connection to an RTSP server. */
export class RtspConnection {
  /** Sent with each request, once the server has named it. */
  session: string | undefined;
  /** Hears of each packet, and may make the connection wait. Then of its end. */
  onFrame: (channel: number, packet: Uint8Array) => void = () => {};
  beforeMore: () => Promise<void> | undefined = () => undefined;
  onEnd: (failure?: Error) => void = () => {};
  private number = 0;
  private failure: Error | undefined;
  private awaited: { number: number; settle(reply: RtspReply | Error): void } | undefined;

  private constructor(
    private readonly socket: Socket,
    private readonly login: Login | undefined,
  ) {
    void this.listen();
  }

  static async open({ protocol, hostname, port }: URL, login: Login | undefined): Promise<RtspConnection> {
    const place = { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || PORTS[protocol]) };
    const servername = isIP(place.host) ? undefined : place.host;
    const socket =
      protocol === 'rtsps:' ? (await import('node:tls')).connect({ ...place, servername }) : connect(place);
    return new RtspConnection(socket.setNoDelay(), login);
  }

  get addresses(): { local: string; remote: string } {
    return { local: this.socket.localAddress ?? '', remote: this.socket.remoteAddress ?? '' };
  }

  /** Sends a request, again with a login where that is asked for. */
  async ask(method: string, uri: string, headers: Record<string, string> = {}): Promise<RtspReply> {
    for (let tries = 1; ; tries++) {
      const reply = await new Promise<RtspReply | Error>((resolve) => {
        const timer = setTimeout(() => resolve(brokenLink(`the server does not answer ${method}`)), PATIENCE);
        const settle = (outcome: RtspReply | Error) => {
          clearTimeout(timer);
          resolve(outcome);
        };
        this.awaited = { number: this.tell(method, uri, headers), settle };
        if (this.failure) settle(this.failure);
      });
      this.awaited = undefined;
      if (reply instanceof Error) throw reply;
      // The second challenge may only say that the first has gone stale.
      if (reply.status !== 401 || tries > 2 || !this.takeChallenge(reply)) return reply;
    }
  }

  /** Sends a request whose answer does not matter, and gives its number. */
  tell(method: string, uri: string, headers: Record<string, string> = {}): number {
    const all = {
      CSeq: ++this.number,
      'User-Agent': 'klvdump',
      Authorization: this.login?.headerFor(method, uri),
      Session: this.session,
      ...headers,
    };
    const lines = Object.entries(all).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}`));
    if (this.socket.writable) this.socket.write([`${method} ${uri} RTSP/1.0`, ...lines, '', ''].join('\r\n'));
    return this.number;
  }

  /** What has been told is sent first, unless that takes long. */
  close(): void {
    const { socket } = this;
    this.onEnd = () => {};
    this.awaited?.settle(brokenLink('stopped'));
    if (socket.connecting) return void socket.destroy();
    socket.end(() => socket.destroy());
    setTimeout(() => socket.destroy(), 1000).unref();
  }

  private takeChallenge({ headers }: RtspReply): boolean {
    return this.login?.take(headers.flatMap(([name, value]) => (name === 'www-authenticate' ? value : []))) ?? false;
  }

  private async listen(): Promise<void> {
    const parser = new RtspParser({
      frame: (channel, packet) => this.onFrame(channel, packet),
      reply: (reply) => {
        const { awaited } = this;
        // Some cameras do not number their answers.
        if (awaited && Number(headerIn(reply, 'cseq') ?? awaited.number) === awaited.number) awaited.settle(reply);
        else if (reply.status === 401) this.takeChallenge(reply);
      },
    });
    try {
      for await (const chunk of this.socket) {
        parser.push(chunk);
        await this.beforeMore();
      }
    } catch (error) {
      this.failure = error as Error;
    }
    this.onEnd(this.failure);
    this.failure ??= brokenLink('the server closed the connection');
    this.awaited?.settle(this.failure);
  }
}
