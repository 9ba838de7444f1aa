import { createSocket } from 'node:dgram';
import { connect, isIP, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SecureContext } from 'node:tls';
import type { Endpoint } from './source.js';

const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
/** A receiver is given up when so many bytes, datagrams or connections wait for it, beyond what the system holds. */
const MAX_BACKLOG = 128 * 1024;
const MAX_PENDING = 256;
/** In milliseconds: for a connection to be made, between two tries, and for the last events to leave. */
const PATIENCE = 5000;
const RETRY = 900;
const LINGER = 2000;

/** Delivers events as TAK expects. It never waits and never holds much: an event that cannot be sent now is worth nothing later. */
export interface TakLink {
  send(event: string): void;
  close(): Promise<void>;
}

/** Hears that the receiver cannot be reached, or with no cause that it can. */
export type LinkListener = (cause?: Error) => void;

/** One event in each datagram. */
export function udpLink({ host, port, query }: Endpoint, listener: LinkListener): TakLink {
  const socket = createSocket(isIP(host) === 6 ? 'udp6' : 'udp4').on('error', listener);
  let waiting = 0;
  socket.bind(0, () => {
    try {
      const [ttl, local] = [query.get('ttl'), query.get('localaddr')];
      if (ttl) socket.setMulticastTTL(Number(ttl));
      if (local) socket.setMulticastInterface(local);
    } catch (error) {
      listener(error as Error);
    }
  });
  return {
    send(event) {
      if (waiting >= MAX_PENDING) return listener(new Error('the network does not keep up'));
      waiting++;
      socket.send(DECLARATION + event, port, host, (error) => {
        waiting--;
        listener(error ?? undefined);
      });
    },
    async close() {
      await until(() => waiting === 0);
      socket.close();
    },
  };
}

/** A stream of events with nothing between them, over TLS if there is a context. With `?single`, a connection for each. */
export async function streamLink(
  { host, port, query }: Endpoint,
  listener: LinkListener,
  secureContext?: SecureContext,
): Promise<TakLink> {
  const tls = secureContext && (await import('node:tls'));
  const servername = query.get('servername') ?? (isIP(host) ? undefined : host);
  const isSingle = query.has('single');
  const sockets = new Set<Socket>();
  let current: Socket | undefined;
  let failedAt = -Infinity;

  function open(): Socket {
    const socket = tls ? tls.connect({ host, port, secureContext, servername }) : connect({ host, port });
    const timer = setTimeout(() => socket.destroy(new Error('it does not answer')), PATIENCE);
    const fail = (cause: Error) => {
      failedAt = performance.now();
      listener(cause);
    };
    socket.once(tls ? 'secureConnect' : 'connect', () => {
      if (!isSingle) clearTimeout(timer);
      socket.setNoDelay().setKeepAlive(true, PATIENCE);
      listener();
    });
    socket
      .on('error', fail)
      .on('end', () => socket.writableEnded || socket.destroy(new Error('it closed the connection')));
    socket.on('close', () => {
      clearTimeout(timer);
      sockets.delete(socket);
    });
    sockets.add(socket);
    // A server sends the other clients' events, which are of no use here.
    return socket.resume();
  }

  return {
    send(event) {
      if (current && current.writableLength > MAX_BACKLOG) current.destroy(new Error('it does not keep up'));
      if (!current?.writable)
        current = performance.now() - failedAt < RETRY || sockets.size >= MAX_PENDING ? undefined : open();
      current?.write(DECLARATION + event);
      if (isSingle) current?.end();
    },
    async close() {
      current?.end();
      await until(() => [...sockets].every((socket) => socket.writableFinished));
      for (const socket of sockets) socket.destroy();
    },
  };
}

async function until(isDone: () => boolean): Promise<void> {
  for (const end = performance.now() + LINGER; !isDone() && performance.now() < end; ) await sleep(10);
}
