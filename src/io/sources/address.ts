import { setTimeout } from 'node:timers/promises';
import { SourceError } from '../../base/problems.js';
import { type Chunks, type Endpoint, isNetworkError, type SourceOptions } from '../source.js';
import { unwrap } from './unwrap.js';

/** In milliseconds. */
const RECONNECT_PAUSE = 250;

const NETWORK_CAUSES: Record<string, string | undefined> = {
  ECONNREFUSED: 'nothing listens there. Start the sender first, or add --follow to wait for it',
  ECONNRESET: 'the connection broke. Add --follow to connect again',
  EADDRINUSE: 'another program has this port. Stop it, or have the sender use multicast',
  EADDRNOTAVAIL: 'this machine has no such address. Name where the stream arrives, not its sender, or use 0.0.0.0',
  EACCES: 'permission denied. Use a port above 1023',
  ENODEV: 'no interface has a route to this group. Name one with ?localaddr=ADDRESS',
  ENOTFOUND: 'no such host. Check the name',
};

/** The bytes that arrive at, or come from, an address. */
export async function* readAddress(address: string, options: SourceOptions): Chunks {
  const scheme = address.slice(0, address.indexOf(':')).toLowerCase();
  try {
    if (scheme === 'udp' || scheme === 'rtp') {
      yield* (await import('./udp.js')).readUdp(endpointOf(address, ['localaddr', 'sources']), options);
    } else if (scheme === 'tcp') {
      const { readTcp } = await import('./tcp.js');
      const endpoint = endpointOf(address, ['listen']);
      yield* reconnecting(() => unwrap(readTcp(endpoint, options), '-', options), options);
    } else if (scheme === 'http' || scheme === 'https') {
      const { get } = await import('./http.js');
      if (!URL.canParse(address)) throw new SourceError('this is not a valid address. Check its host and port');
      let isWhole = false;
      const connect = async function* () {
        let { url, chunks, sized: isFile } = await get(new URL(address), options.signal());
        yield* unwrap(chunks, url.href, options, () => {
          isFile = true;
        });
        isWhole = isFile === true;
      };
      yield* reconnecting(connect, options, () => isWhole);
    } else {
      const tool =
        scheme === 'srt'
          ? "srt-live-transmit 'URL' file://con"
          : "ffmpeg -i 'URL' -map 0 -c copy -max_interleave_delta 1 -f mpegts -";
      throw new SourceError('only udp, rtp, tcp, http and https are read directly', `${tool} | klvdump`);
    }
  } catch (error) {
    // Whatever breaks because it was told to stop has merely ended.
    if (options.signal().aborted && isNetworkError(error)) return;
    throw isNetworkError(error) ? new SourceError(networkCause(error)) : error;
  }
}

const networkCause = ({ code = '', message }: NodeJS.ErrnoException) => NETWORK_CAUSES[code] ?? message;

function endpointOf(address: string, parameters: string[]): Endpoint {
  const [, scheme, bracketed, plain, port, search] =
    /^(\w+):\/\/@?(?:\[([^\]]+)\]|([^:/?@]*)):(\d+)\/?(\?.*)?$/.exec(address) ?? [];
  if (!scheme || Number(port) > 0xffff) {
    throw new SourceError('expected a host and a port, as in udp://239.1.1.1:5000 or udp://[::1]:5000');
  }
  const query = new URLSearchParams(search);
  const unknown = [...query.keys()].find((key) => !parameters.includes(key));
  if (unknown) throw new SourceError(`"${unknown}" is not known here; ${scheme} takes ${parameters.join(' and ')}`);
  return { host: bracketed ?? plain, port: Number(port), query };
}

/** One connection, or under `follow` one after another. A break after the first bytes is damage, not failure. */
async function* reconnecting(connect: () => Chunks, options: SourceOptions, isWhole = () => false): Chunks {
  const { follow, report, signal } = options;
  for (;;) {
    let received = false;
    try {
      for await (const chunk of connect()) {
        received ||= chunk.length > 0;
        yield chunk;
      }
      // A file or a playlist that was read to its end would only come again.
      if (isWhole()) return;
      if (follow && received) report('restart', 'the sender closed the connection; waiting for it');
    } catch (error) {
      if (!isNetworkError(error) || signal().aborted) throw error;
      if (received) report('connection', `the connection broke (${error.message})`);
      else if (follow && error.syscall !== 'listen') report('waiting', `not connected yet (${error.message})`);
      else throw error;
    }
    if (!follow) return;
    await setTimeout(RECONNECT_PAUSE, undefined, { signal: signal() });
  }
}
