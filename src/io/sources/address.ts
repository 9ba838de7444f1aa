import { setTimeout } from 'node:timers/promises';
import type { Chunks } from '../../base/chunks.js';
import { SourceError } from '../../base/problems.js';
import { type Endpoint, endpointOf, isNetworkError, MAX_SECONDS, type SourceOptions } from '../source.js';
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
      yield* (await import('./udp.js')).readUdp(sourceAt(address, UDP_OPTIONS, options), options);
    } else if (scheme === 'tcp') {
      const { readTcp } = await import('./tcp.js');
      const endpoint = sourceAt(address, TCP_OPTIONS, options);
      yield* reconnecting(() => unwrap(readTcp(endpoint, options), { name: '-' }, options), options);
    } else if (scheme === 'http' || scheme === 'https') {
      const { get } = await import('./http.js');
      const home = urlOf(address);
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
    } else if (scheme === 'rtsp' || scheme === 'rtsps') {
      const source = new (await import('./rtsp.js')).RtspSource(urlOf(address), options);
      yield* reconnecting(
        () => source.read(),
        options,
        () => source.isWhole,
      );
    } else if (scheme === 'srt') {
      const { readSrt } = await import('./srt.js');
      yield* reconnecting(() => readSrt(address, options), options);
    } else {
      throw new SourceError(
        'only udp, rtp, tcp, http, https, rtsp, rtsps and srt are read',
        "ffmpeg -i 'URL' -map 0 -c copy -max_interleave_delta 1 -f mpegts - | klvdump",
      );
    }
  } catch (error) {
    // Whatever breaks because it was told to stop has merely ended.
    if (options.signal().aborted && isNetworkError(error)) return;
    throw isNetworkError(error) ? new SourceError(networkCause(error)) : error;
  }
}

const networkCause = ({ code = '', message }: NodeJS.ErrnoException) =>
  NETWORK_CAUSES[code] ??
  (/CERT|SIGNATURE/.test(code) ? `${message}. To trust a certificate, name its file in NODE_EXTRA_CA_CERTS` : message);

function urlOf(address: string): URL {
  if (URL.canParse(address) && new URL(address).hostname) return new URL(address);
  throw new SourceError('this is not a valid address. Check its host and port, and percent-encode any password');
}

function sourceAt(address: string, parameters: string[], options: SourceOptions): Endpoint {
  const endpoint = endpointOf(address, parameters);
  const { query } = endpoint;
  const microseconds = Number(query.get('timeout') ?? query.get('rw_timeout'));
  if (Number.isNaN(microseconds)) throw new SourceError('timeout is to be a number of microseconds');
  if (microseconds > 0) options.stopAfterSilence(Math.min(microseconds / 1e6, MAX_SECONDS));
  return endpoint;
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
