import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { SourceError } from '../../base/problems.js';
import type { Segment } from '../../net/playlist.js';
import type { Chunks } from '../source.js';

const MAX_REDIRECTS = 10;

/** The body of a resource, or of a range of it, and the address it came from after any redirects. */
export async function get(
  address: URL,
  signal: AbortSignal,
  range?: Segment['range'],
): Promise<{ url: URL; chunks: Chunks; sized?: boolean }> {
  const headers = range ? { range: `bytes=${range.start}-${range.start + range.length - 1}` } : {};
  let url = address;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    if (!/^https?:$/.test(url.protocol)) throw new SourceError(`the server points to ${url.protocol}, not to HTTP`);
    const client = url.protocol === 'https:' ? await import('node:https') : await import('node:http');
    const request = client.get(url, { headers, signal });
    // Once there is a response, its body throws the same error.
    request.on('error', () => {});
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    const { statusCode = 0, statusMessage } = response;
    const { location } = response.headers;
    if (statusCode === 206 || statusCode === 200) {
      const sized = 'content-length' in response.headers;
      return { url, sized, chunks: range && statusCode === 200 ? slice(response, range) : response };
    }
    response.destroy();
    if (statusCode < 300 || statusCode >= 400 || !location) {
      const message = `the server answered ${statusCode} ${statusMessage}. Check the address`;
      throw Object.assign(new Error(message), { code: 'HTTP' });
    }
    url = new URL(location, url);
  }
  throw new SourceError('the server redirects without end. Check the address');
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
