import { type Report, SourceError } from '../base/problems.js';
import type { SetDefinition } from '../klv/set.js';
import type { Flow } from '../net/flows.js';

export interface SourceOptions {
  /** At the end of a file, wait for more; at the end of a connection, make another. */
  follow?: boolean;
  /** The HTTP address that the user gave. */
  home?: URL;
  /** How an RTSP server is asked to send. */
  rtspTransport?: 'tcp' | 'udp';
  /** Which flow of a capture to read. */
  flow?: Flow;
  /** Gives the signal that stops a source which waits. Its chunks then end, or throw. */
  signal(): AbortSignal;
  report: Report;
  /** Whether a file may be read with calls that block, which suits a command. */
  blocking?: boolean;
  /** The sets that containers are searched for, and stored dumps are read by. */
  sets?: readonly SetDefinition[];
  /** Gives a stored dump as its text, and not as its packets. */
  keepText?: boolean;
  /** Whether the input has broken off, so that its last bytes may be half a line. */
  isCut(): boolean;
  /** Ends the reading once nothing has come for so many seconds. */
  stopAfterSilence(seconds: number): void;
}

/** Large enough that the cost of a call is lost in it. */
export const CHUNK_SIZE = 2 * 1024 * 1024;
/** The longest that a timer can wait. */
export const MAX_SECONDS = 2_000_000;
export const isAddress = (name: string) => /^[a-z][a-z\d]+:\/\//i.test(name);

/** Whether an address sends as things happen, and never faster. */
export const isPaced = (name: string) => isAddress(name) && !/^https?:/i.test(name);

export interface Endpoint {
  /** Empty for any address of this machine. */
  host: string;
  port: number;
  query: URLSearchParams;
}

export const isNetworkError = (error: unknown): error is Error & { code: string; syscall?: string } =>
  error instanceof Error && 'code' in error && error.name !== 'AbortError';

/** It counts as the network's, so that `--follow` connects again. */
export const brokenLink = (message: string) => Object.assign(new Error(message), { code: 'LINK' });

/** `parameters` are those that the address may have. */
export function endpointOf(address: string, parameters: string[]): Endpoint {
  const [, scheme, bracketed, plain, port, search] =
    /^(\w+):\/\/@?(?:\[([^\]]+)\]|([^:/?@]*)):(\d+)\/?(\?.*)?$/.exec(address) ?? [];
  if (!scheme || Number(port) > 0xffff) {
    throw new SourceError('expected a host and a port, as in udp://239.1.1.1:5000 or udp://[::1]:5000');
  }
  const query = new URLSearchParams(search);
  const unknown = [...query.keys()].find((key) => !parameters.includes(key));
  if (unknown) throw new SourceError(`"${unknown}" is not known here; ${scheme} takes ${parameters.join(', ')}`);
  return { host: bracketed ?? plain, port: Number(port), query };
}
