import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { addAbortSignal } from 'node:stream';
import type { Chunks } from '../../base/chunks.js';
import type { Endpoint, SourceOptions } from '../source.js';

/** Connects to a sender, or with `?listen` takes one connection from it. */
export async function* readTcp(endpoint: Endpoint, options: SourceOptions): Chunks {
  const { host, port, query } = endpoint;
  const listens = query.has('listen') && query.get('listen') !== '0';
  const socket = listens ? await accept(endpoint, options) : connect({ host, port });
  yield* addAbortSignal(options.signal(), socket);
}

async function accept({ host, port }: Endpoint, { signal, report }: SourceOptions): Promise<Socket> {
  const server = createServer().listen(port, host || undefined);
  server.maxConnections = 1;
  server.on('listening', () => report('listening', `listening on port ${(server.address() as AddressInfo).port}`));
  try {
    const [socket] = await once(server, 'connection', { signal: signal() });
    return socket;
  } finally {
    server.close();
  }
}
