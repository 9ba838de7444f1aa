import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { isIP, SocketAddress } from 'node:net';
import type { Chunks } from '../../base/chunks.js';
import { SourceError } from '../../base/problems.js';
import type { Endpoint, SourceOptions } from '../source.js';
import { Inbox } from './inbox.js';

/** The system's queue holds what arrives while output is being written. Systems differ in how much they allow. */
const BUFFER_SIZES = [32, 6, 2].map((megabytes) => megabytes * 2 ** 20);

/** The stream that arrives at a port, until the signal. */
export async function* readUdp(endpoint: Endpoint, options: SourceOptions): Chunks {
  const { report } = options;
  const inbox = new Inbox(options.signal(), report);
  const [allowed, blocked] = [await addressesIn(endpoint, 'sources'), await addressesIn(endpoint, 'block')];
  const socket = await listen(endpoint, allowed);
  let sender: RemoteInfo | undefined;
  socket.on('message', (datagram, from) => {
    const address = from.address.replace(/^::ffff:(?=.*\.)|%.*/g, '');
    if (blocked.includes(address) || (allowed.length > 0 && !allowed.includes(address))) return;
    if (sender && (from.port !== sender.port || from.address !== sender.address)) {
      report('restart', `the stream now comes from ${from.address}, port ${from.port}`);
    }
    sender = from;
    inbox.push(datagram);
  });
  socket.on('error', inbox.end);
  report('listening', `listening on port ${socket.address().port}`);
  try {
    yield* inbox;
  } finally {
    socket.close();
  }
}

/** The addresses of the hosts that a parameter lists, spelt as a sender's is. */
async function addressesIn({ query }: Endpoint, parameter: string): Promise<string[]> {
  const hosts = query.getAll(parameter).flatMap((list) => list.split(','));
  if (hosts.includes('')) throw new SourceError(`${parameter} is to be a list of addresses`);
  const found = await Promise.all(hosts.map((host) => lookup(host.replace(/^\[|\]$/g, ''), { all: true })));
  return found
    .flat()
    .map(({ address, family }) => new SocketAddress({ address, family: family === 6 ? 'ipv6' : 'ipv4' }).address);
}

async function listen({ host, port, query }: Endpoint, sources: string[]): Promise<Socket> {
  const { address, family } = await lookup(host || (query.get('localaddr')?.includes(':') ? '::' : '0.0.0.0'), {
    verbatim: false,
  });
  const isGroup = family === 6 ? /^ff[\da-f]{2}:/i.test(address) : Number.parseInt(address, 10) >> 4 === 14;
  const [group, zone] = address.split('%');
  const local = query.get('localaddr') ?? (zone ? `::%${zone}` : undefined);
  if (local !== undefined && (isIP(local) !== family || (isGroup && family === 6 && !local.includes('%')))) {
    throw new SourceError(
      `localaddr is to be an IPv${family} address of this machine${family === 6 ? ', with its interface, as in ::%eth0' : ''}`,
    );
  }
  const own = isGroup || !query.has('localaddr') ? address : local;
  if (own !== address && !/^(0\.0\.0\.0|::)$/.test(address)) {
    throw new SourceError(
      'the host and localaddr name two addresses to receive at. To choose the sender, use ?sources=',
    );
  }
  const reuses = query.get('reuse') ?? query.get('reuse_socket');
  const socket = createSocket({
    type: family === 6 ? 'udp6' : 'udp4',
    reuseAddr: reuses === null ? isGroup : reuses !== '0',
  });
  try {
    const ownPort = Number(query.get('localport') ?? query.get('localrtpport') ?? port);
    if (!(Number.isInteger(ownPort) && ownPort >= 0 && ownPort <= 0xffff))
      throw new SourceError('localport is to be a port');
    // Bound to the group, a socket gets no other group's traffic to the same port. Windows does not allow it.
    socket.bind(ownPort, isGroup && process.platform === 'win32' ? undefined : own);
    await once(socket, 'listening');
    enlargeBuffer(socket, Number(query.get('buffer_size')));
    if (isGroup && sources.length === 0) socket.addMembership(group, local);
    if (isGroup) for (const source of sources) socket.addSourceSpecificMembership(source, group, local);
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

export function enlargeBuffer(socket: Socket, asked = 0): void {
  for (const size of asked > BUFFER_SIZES[0] ? [asked, ...BUFFER_SIZES] : BUFFER_SIZES) {
    try {
      socket.setRecvBufferSize(size);
      return;
    } catch {
      // Linux gives what it can; others refuse, and may accept the next.
    }
  }
}
