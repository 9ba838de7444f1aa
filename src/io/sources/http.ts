import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { pipeline, Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import type { Chunks } from '../../base/chunks.js';
import { SourceError } from '../../base/problems.js';
import type { Segment } from '../../net/playlist.js';
import { brokenLink, isNetworkError, type SourceOptions } from '../source.js';

const MAX_REDIRECTS = 10;
/** Milliseconds before each further try in a row. */
export const RETRY_PAUSES = [0, 250, 750];
const ADVICE: Record<number, string | undefined> = {
  401: 'Give user:password@ in the address, with any special character percent-encoded',
  403: 'Check who may read it',
};

/** The server has answered, but not with the resource. */
export class HttpRefusal extends Error {
  readonly code = 'HTTP';

  constructor(
    readonly status: number,
    words = '',
  ) {
    super(`the server answered ${status} ${words}. ${ADVICE[status] ?? 'Check the address'}`);
  }

  /** Whether to ask again is of no use. */
  get isFinal(): boolean {
    return this.status in ADVICE;
  }
}

/** `home` is the address that the user gave. Its user and password go to its own origin, and to no other. */
export interface Fetching extends Pick<SourceOptions, 'signal' | 'report'> {
  home: URL;
}

export interface Fetched {
  /** After any redirects. */
  url: URL;
  chunks: Chunks;
  /** Whether it has an end that was announced. */
  sized?: boolean;
}

/** The body of a resource, or of a range of it. One of a known length is taken up again where its connection breaks. */
export async function get(address: URL, fetching: Fetching, range?: Segment['range']): Promise<Fetched> {
  const wanted = range && `bytes=${range.start}-${range.start + range.length - 1}`;
  const [url, response] = await request(address, fetching, wanted ? { range: wanted } : {});
  const length = Number(response.headers['content-length']);
  const isPart = range !== undefined && response.statusCode === 206;
  const body = length >= 0 ? resuming(url, response, isPart ? range.start : 0, length, fetching) : response;
  const chunks = await decoded(body, response.headers['content-encoding'], fetching);
  return { url, sized: length >= 0, chunks: range && !isPart ? slice(chunks, range) : chunks };
}

async function request(
  address: URL,
  { signal, home }: Fetching,
  headers: Record<string, string>,
): Promise<[URL, IncomingMessage]> {
  let url = address;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; ) {
    if (!/^https?:$/.test(url.protocol)) throw new SourceError(`the server points to ${url.protocol}, not to HTTP`);
    const client = url.protocol === 'https:' ? await import('node:https') : await import('node:http');
    const login = url.origin === home.origin && home.username + home.password ? home : url;
    const auth =
      login.username + login.password
        ? `${percentDecoded(login.username)}:${percentDecoded(login.password)}`
        : undefined;
    const bare = Object.assign(new URL(url), { username: '', password: '' });
    const sent = client.get(bare, { headers, auth, signal: signal() });
    // Once there is a response, its body throws the same error.
    sent.on('error', () => {});
    const [response] = (await once(sent, 'response').catch((error) => {
      // The server has closed a connection that was kept for reuse.
      if (sent.reusedSocket && error.name !== 'AbortError') return [];
      throw error;
    })) as [IncomingMessage?];
    if (!response) continue;
    const {
      statusCode = 0,
      statusMessage,
      headers: { location },
    } = response;
    if (statusCode === 200 || statusCode === 206) return [url, response];
    response.destroy();
    if (statusCode < 300 || statusCode >= 400 || !location || !URL.canParse(location, url.href))
      throw new HttpRefusal(statusCode, statusMessage);
    url = new URL(location, url);
    redirects++;
  }
  throw new SourceError('the server redirects without end. Check the address');
}

/** A password in which `%` was not escaped is taken as it stands. */
export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

async function* resuming(url: URL, first: IncomingMessage, start: number, length: number, fetching: Fetching): Chunks {
  const versionOf = ({ headers }: IncomingMessage) =>
    `${headers.etag} ${headers['last-modified']} ${headers['content-encoding']}`;
  let chunks: Chunks | undefined = first;
  for (let read = 0, failures = 0; ; failures++) {
    try {
      if (!chunks) {
        const rest = { start: start + read, length: length - read };
        const [, response] = await request(url, fetching, { range: `bytes=${rest.start}-${start + length - 1}` });
        const isRest = response.headers['content-range']?.startsWith(`bytes ${rest.start}-`);
        const isWhole =
          response.statusCode === 200 && (start > 0 || Number(response.headers['content-length']) === length);
        if (versionOf(response) !== versionOf(first) || !(isRest || isWhole)) {
          response.destroy();
          failures = Infinity;
          throw brokenLink('the file changed meanwhile');
        }
        chunks = isRest ? response : slice(response, rest);
        fetching.report('restart', `the connection broke, and the file is read on from byte ${rest.start}`);
      }
      for await (const chunk of chunks) {
        if (chunk.length > 0) failures = 0;
        read += chunk.length;
        yield chunk;
      }
      return;
    } catch (error) {
      if (!isNetworkError(error) || fetching.signal().aborted || failures >= RETRY_PAUSES.length) throw error;
      if (read === length) return;
      chunks = undefined;
      await setTimeout(RETRY_PAUSES[failures], undefined, { signal: fetching.signal() });
    }
  }
}

async function decoded(chunks: Chunks, encoding: string | undefined, { report }: Fetching): Promise<Chunks> {
  const name = encoding?.trim().toLowerCase() || 'identity';
  if (name === 'identity') return chunks;
  if (name === 'gzip' || name === 'x-gzip') return (await import('./gzip.js')).gunzip(chunks, report);
  const zlib = await import('node:zlib');
  const decoder = name === 'br' ? zlib.createBrotliDecompress() : name === 'deflate' ? zlib.createInflate() : undefined;
  if (!decoder) throw new SourceError(`the server sends it in the encoding "${name}". Download it first`);
  // Its failure is thrown to its reader.
  return pipeline(Readable.from(chunks), decoder, () => {});
}

/** For a server that ignores the range it is asked for. */
async function* slice(chunks: Chunks, { start, length }: NonNullable<Segment['range']>): Chunks {
  let offset = 0;
  for await (const chunk of chunks) {
    yield chunk.subarray(Math.max(0, start - offset), start + length - offset);
    offset += chunk.length;
    if (offset >= start + length) return;
  }
}
