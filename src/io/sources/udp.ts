import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { concat } from '../../base/bytes.js';
import { DatagramStream } from '../../net/rtp.js';
import type { Chunks, Endpoint, SourceOptions } from '../source.js';

/** The system's queue holds what arrives while output is being written. Systems differ in how much they allow. */
const BUFFER_SIZES = [32, 6, 2].map((megabytes) => megabytes * 2 ** 20);

/** The stream that arrives at a port, until the signal. */
export async function* readUdp(endpoint: Endpoint, options: SourceOptions): Chunks {
  const { report } = options;
  const signal = options.signal();
  const ready: Uint8Array[] = [];
  const stream = new DatagramStream((bytes) => ready.push(bytes), report);
  const socket = await listen(endpoint);
  let sender: RemoteInfo | undefined;
  let failure: Error | undefined;
  let wake = () => {};
  socket.on('message', (datagram, from) => {
    if (sender && (from.port !== sender.port || from.address !== sender.address)) {
      report('restart', `the stream now comes from ${from.address}, port ${from.port}`);
    }
    sender = from;
    stream.push(datagram, performance.now());
    wake();
  });
  socket.on('error', (error) => {
    failure = error;
    wake();
  });
  signal.addEventListener('abort', () => wake());
  report('listening', `listening on port ${socket.address().port}`);
  try {
    while (!signal.aborted) {
      const wait = stream.deadline - performance.now();
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        wake = resolve;
        if (wait < Infinity) timer = setTimeout(resolve, Math.max(wait, 1));
      });
      clearTimeout(timer);
      // Takes what else the system has queued: in one chunk, and before any of it is given up as lost.
      await setImmediate();
      if (failure) throw failure;
      stream.expire(performance.now());
      while (ready.length > 0) yield concat(ready.splice(0));
    }
    stream.end();
    yield concat(ready);
  } finally {
    socket.close();
  }
}

async function listen({ host, port, query }: Endpoint): Promise<Socket> {
  const { address, family } = await lookup(host || '0.0.0.0', { verbatim: false });
  const isGroup = family === 6 ? /^ff[\da-f]{2}:/i.test(address) : Number.parseInt(address, 10) >> 4 === 14;
  const socket = createSocket({ type: family === 6 ? 'udp6' : 'udp4', reuseAddr: isGroup });
  const [group, zone] = address.split('%');
  const local = query.get('localaddr') ?? (zone ? `::%${zone}` : undefined);
  try {
    // Bound to the group, a socket gets no other group's traffic to the same port. Windows does not allow it.
    socket.bind(port, isGroup && process.platform === 'win32' ? undefined : address);
    await once(socket, 'listening');
    enlargeBuffer(socket);
    const sources = query.get('sources')?.split(',');
    if (isGroup && !sources) socket.addMembership(group, local);
    if (isGroup) for (const source of sources ?? []) socket.addSourceSpecificMembership(source, group, local);
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

function enlargeBuffer(socket: Socket): void {
  for (const size of BUFFER_SIZES) {
    try {
      socket.setRecvBufferSize(size);
      return;
    } catch {
      // Linux gives what it can; others refuse, and may accept the next.
    }
  }
}
