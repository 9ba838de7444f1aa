import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { type Chunks, unitChunk } from '../../base/chunks.js';
import { SourceError } from '../../base/problems.js';
import { RtpClock } from '../../net/rtp-clock.js';
import { headerIn, type RtspReply, saysBye } from '../../net/rtsp.js';
import { controlled, parseSdp } from '../../net/sdp.js';
import { TICKS_PER_SECOND, wrapped } from '../../transport/time/ticks.js';
import { brokenLink, type SourceOptions } from '../source.js';
import { HttpRefusal, percentDecoded } from './http.js';
import { Inbox } from './inbox.js';
import { RtspConnection } from './rtsp-connection.js';
import { Login } from './rtsp-login.js';
import { enlargeBuffer } from './udp.js';

const MAX_REDIRECTS = 5;
const UNSUPPORTED_TRANSPORT = 461;
/** In seconds: a session's life where the server does not state it, and the silence after which `--follow` connects again. */
const USUAL_TIMEOUT = 60;
const MAX_SILENCE = 10;
/** Seconds without a first datagram, after which a firewall is likely to be in the way. */
const UDP_PATIENCE = 3;
/** Milliseconds for which datagrams may still come behind a BYE. */
const BYE_LINGER = 100;

/** Reads the KLV track, or else the MPEG-TS, that a server offers. Each reading is a session of its own, and time goes on. */
export class RtspSource {
  /** Whether a recording has been read to its end, so that another session would only repeat it. */
  isWhole = false;
  private readonly clock = new RtpClock();
  private readonly login: Login | undefined;
  private offset = 0;
  private wantsUdp: boolean;

  constructor(
    private readonly home: URL,
    private readonly options: SourceOptions,
  ) {
    this.wantsUdp = options.rtspTransport === 'udp';
    const { username, password } = home;
    if (username + password) this.login = new Login(percentDecoded(username), percentDecoded(password));
  }

  async *read(): Chunks {
    const { wantsUdp } = this;
    yield* this.session();
    if (wantsUdp !== this.wantsUdp) yield* this.session();
  }

  private async *session(): Chunks {
    const { options, home } = this;
    const signal = options.signal();
    let url = home;
    for (let redirects = 0; redirects <= MAX_REDIRECTS && !signal.aborted; redirects++) {
      const isHome = url.protocol === home.protocol && url.host === home.host;
      const connection = await RtspConnection.open(url, isHome ? this.login : undefined);
      let isPlaying = false;
      const stop = () => isPlaying || connection.close();
      signal.addEventListener('abort', stop);
      try {
        const uri = Object.assign(new URL(url), { username: '', password: '' }).href;
        const methods = headerIn(await connection.ask('OPTIONS', uri), 'public') ?? '';
        const reply = await connection.ask('DESCRIBE', uri, { Accept: 'application/sdp' });
        const location = reply.status >= 300 && reply.status < 400 && headerIn(reply, 'location');
        if (location && URL.canParse(location, uri)) url = new URL(location, uri);
        else {
          const keepAlive = methods.includes('GET_PARAMETER') ? 'GET_PARAMETER' : 'OPTIONS';
          return yield* this.play(connection, uri, accepted(reply), keepAlive, () => {
            isPlaying = true;
          });
        }
        if (!/^rtsps?:$/.test(url.protocol)) throw new SourceError(`the server points to ${url.protocol}, not to RTSP`);
      } finally {
        signal.removeEventListener('abort', stop);
        connection.close();
      }
    }
    if (!signal.aborted) throw new SourceError('the server redirects without end. Check the address');
  }

  private async *play(
    connection: RtspConnection,
    uri: string,
    description: RtspReply,
    keepAlive: string,
    onPlay: () => void,
  ): Chunks {
    const { signal, report, follow } = this.options;
    const { control, isWhole, tracks } = parseSdp(description.body);
    const track = tracks.find(({ holds }) => holds === 'klv') ?? tracks.find(({ holds }) => holds);
    if (!track?.holds)
      throw new SourceError(
        `the server offers neither KLV nor MPEG-TS, only: ${tracks.map(({ name }) => name).join(', ') || 'no track'}. Check that the camera sends its metadata`,
      );
    const named = headerIn(description, 'content-base') ?? headerIn(description, 'content-location');
    const folder = named?.startsWith('/') ? controlled(uri, `rtsp://host${named}`) : controlled(uri, named);
    const base = controlled(folder, control);
    const inbox = new Inbox(signal(), report, {
      holds: track.holds,
      timed: (bytes, unit) => this.timed(bytes, this.clock.read(unit, track.rate, connection, performance.now())),
    });
    const timers: NodeJS.Timeout[] = [];
    const silence = follow
      ? setTimeout(() => inbox.end(brokenLink(`nothing came for ${MAX_SILENCE} s`)), MAX_SILENCE * 1000)
      : undefined;
    const sockets: Socket[] = [];
    let hasReceived = false;
    const turnToTcp = () => {
      if (hasReceived) return;
      report('unused', `nothing came by UDP for ${UDP_PATIENCE} s, as behind a firewall, so TCP is tried`);
      this.wantsUdp = false;
      inbox.end();
    };
    const receive = (isControl: boolean, packet: Uint8Array) => {
      hasReceived = true;
      silence?.refresh();
      if (!isControl) inbox.push(packet);
      else if (saysBye(packet)) {
        this.isWhole = isWhole;
        if (sockets.length === 0) inbox.end();
        else timers.push(setTimeout(inbox.end, BYE_LINGER));
      }
    };
    try {
      const reply = await this.setUp(connection, controlled(base, track.control), sockets, receive);
      const [session = '', timeout] = headerIn(reply, 'session')?.split(/ *; *timeout *= */i) ?? [];
      connection.session = session.split(';')[0] || undefined;
      connection.beforeMore = () => inbox.room();
      connection.onEnd = inbox.end;
      accepted(await connection.ask('PLAY', base, { Range: 'npt=0-' }));
      onPlay();
      report('listening', `playing ${track.name} over ${sockets.length > 0 ? 'UDP' : 'TCP'}`);
      if (this.wantsUdp && sockets.length > 0) timers.push(setTimeout(turnToTcp, UDP_PATIENCE * 1000));
      const seconds = Math.min(Number.parseInt(timeout, 10) || USUAL_TIMEOUT, USUAL_TIMEOUT);
      timers.push(setInterval(() => connection.tell(keepAlive, base), (Math.max(seconds, 1) * 1000) / 2));
      yield* inbox;
    } finally {
      for (const timer of [...timers, silence]) clearTimeout(timer);
      for (const socket of sockets) socket.close();
      if (connection.session) connection.tell('TEARDOWN', base);
    }
  }

  /** Asks for the track by the way that is wanted, and by the other if the server has not that one. */
  private async setUp(
    connection: RtspConnection,
    uri: string,
    sockets: Socket[],
    receive: (isControl: boolean, packet: Uint8Array) => void,
  ): Promise<RtspReply> {
    const { local, remote } = connection.addresses;
    const { wantsUdp } = this;
    const ask = async (byUdp: boolean) => {
      for (const socket of sockets.splice(0)) socket.close();
      if (byUdp) sockets.push(...(await portPair(local)));
      const ports = sockets.map((socket) => socket.address().port).join('-');
      const Transport = byUdp ? `RTP/AVP;unicast;client_port=${ports}` : 'RTP/AVP/TCP;unicast;interleaved=0-1';
      return connection.ask('SETUP', uri, { Transport });
    };
    let reply = await ask(wantsUdp);
    if (reply.status === UNSUPPORTED_TRANSPORT) {
      if (wantsUdp) this.options.report('unused', 'the server does not send by UDP, so TCP is used');
      reply = await ask(!wantsUdp);
    }
    const transport = headerIn(accepted(reply), 'transport') ?? '';
    const pairIn = (name: string) => {
      const [, first = 0, second = Number(first) + 1] =
        new RegExp(`${name} *= *(\\d+)(?:-(\\d+))?`).exec(transport) ?? [];
      return [Number(first), Number(second)];
    };
    const [channels, ports] = [pairIn('interleaved'), pairIn('server_port')];
    connection.onFrame = (channel, packet) => channels.includes(channel) && receive(channel !== channels[0], packet);
    for (const [at, socket] of sockets.entries()) {
      // Some cameras send from other ports than they name.
      socket.on('message', (packet, { address }) => address === remote && receive(at > 0, packet));
      // This opens a firewall to what comes back.
      if (ports[0] > 0 && ports[at] <= 0xffff) socket.send(new Uint8Array(0), ports[at], remote, () => {});
    }
    return reply;
  }

  private timed(bytes: Uint8Array, time: number) {
    const pts = wrapped(time * TICKS_PER_SECOND);
    this.offset += bytes.length;
    return unitChunk(bytes, 'RTP', this.offset - bytes.length, { pts, ptsSource: 'pes', time });
  }
}

function accepted(reply: RtspReply): RtspReply {
  if (reply.status < 200 || reply.status >= 300) throw new HttpRefusal(reply.status, reply.words);
  return reply;
}

/** Sockets for RTP and RTCP, on an even port and the next. */
async function portPair(address: string): Promise<Socket[]> {
  const bound = async (port: number) => {
    const socket = createSocket(address.includes(':') ? 'udp6' : 'udp4');
    await once(socket.bind(port, address), 'listening').catch((error) => {
      socket.close();
      throw error;
    });
    return socket.on('error', () => {});
  };
  for (let tries = 0; ; tries++) {
    const one = await bound(0);
    const { port } = one.address();
    const other = await bound(port ^ 1).catch(() => undefined);
    if (other) {
      const pair = port % 2 ? [other, one] : [one, other];
      enlargeBuffer(pair[0]);
      return pair;
    }
    one.close();
    if (tries > 20) throw new SourceError('there is no free pair of UDP ports. Use --rtsp-transport tcp');
  }
}
