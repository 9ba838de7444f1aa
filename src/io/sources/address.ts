import { setTimeout } from 'node:timers/promises';
import type { Chunks } from '../../base/chunks.js';
import { SourceError } from '../../base/problems.js';
import { type Endpoint, isNetworkError, MAX_SECONDS, type SourceOptions } from '../source.js';
import { unwrap } from './unwrap.js';

/** In milliseconds. */
const RECONNECT_PAUSE = 250;

/** Those of FFmpeg's addresses. The second line's tune a sender or FFmpeg's own buffers, and change nothing here. */
// biome-ignore format: two lines
const UDP_OPTIONS = [
  'localaddr', 'localport', 'localrtpport', 'sources', 'block', 'reuse', 'reuse_socket', 'buffer_size', 'timeout', 'rw_timeout',
  'fifo_size', 'overrun_nonfatal', 'pkt_size', 'ttl', 'connect', 'broadcast', 'bitrate', 'burst_bits', 'dscp', 'udplite_coverage', 'rtcpport', 'localrtcpport', 'write_to_source',
];
const TCP_OPTIONS = [
  'listen',
  'timeout',
  'rw_timeout',
  'listen_timeout',
  'recv_buffer_size',
  'send_buffer_size',
  'tcp_nodelay',
  'tcp_mss',
];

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
      yield* (await import('./udp.js')).readUdp(endpointOf(address, UDP_OPTIONS, options), options);
    } else if (scheme === 'tcp') {
      const { readTcp } = await import('./tcp.js');
      const endpoint = endpointOf(address, TCP_OPTIONS, options);
      yield* reconnecting(() => unwrap(readTcp(endpoint, options), { name: '-' }, options), options);
    } else if (scheme === 'http' || scheme === 'https') {
      const { get } = await import('./http.js');
      if (!URL.canParse(address))
        throw new SourceError('this is not a valid address. Check its host and port, and percent-encode any password');
      const home = new URL(address);
      let isWhole = false;
      const connect = async function* () {
        const { url, chunks, sized = false } = await get(home, { ...options, home });
        isWhole = sized;
        yield* unwrap(
          chunks,
          {
            name: url.href,
            onWrapper: () => {
              isWhole = true;
            },
          },
          { ...options, home },
        );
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

function endpointOf(address: string, parameters: string[], options: SourceOptions): Endpoint {
  const [, scheme, bracketed, plain, port, search] =
    /^(\w+):\/\/@?(?:\[([^\]]+)\]|([^:/?@]*)):(\d+)\/?(\?.*)?$/.exec(address) ?? [];
  if (!scheme || Number(port) > 0xffff) {
    throw new SourceError('expected a host and a port, as in udp://239.1.1.1:5000 or udp://[::1]:5000');
  }
  const query = new URLSearchParams(search);
  const unknown = [...query.keys()].find((key) => !parameters.includes(key));
  if (unknown) throw new SourceError(`"${unknown}" is not known here; ${scheme} takes ${parameters.join(', ')}`);
  const microseconds = Number(query.get('timeout') ?? query.get('rw_timeout'));
  if (Number.isNaN(microseconds)) throw new SourceError('timeout is to be a number of microseconds');
  if (microseconds > 0) options.stopAfterSilence(Math.min(microseconds / 1e6, MAX_SECONDS));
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
      if (follow && received && !isWhole()) report('restart', 'the sender closed the connection; waiting for it');
    } catch (error) {
      if (!isNetworkError(error) || signal().aborted) throw error;
      const isRefusal = 'isFinal' in error;
      if (received) report('connection', `the connection broke (${error.message})`);
      else if (!follow || error.syscall === 'listen' || (isRefusal && error.isFinal)) throw error;
      else report(isRefusal ? 'refused' : 'waiting', `not connected yet (${error.message})`);
    }
    // A file or a playlist would only come again.
    if (!follow || (received && isWhole())) return;
    await setTimeout(RECONNECT_PAUSE, undefined, { signal: signal() });
  }
}
