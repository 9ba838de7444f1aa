import { concat } from '../../base/bytes.js';
import type { Chunks, SourceOptions } from '../input.js';

const HEAD_SIZE = 16;
/** Enough for a gzipped capture that a server gzipped again. */
const MAX_DEPTH = 3;
const CAPTURE_MARKS = ['\xa1\xb2\xc3\xd4', '\xd4\xc3\xb2\xa1', '\xa1\xb2\x3c\x4d', '\x4d\x3c\xb2\xa1', '\n\r\r\n'];

/** The stream inside gzip, a capture or a playlist, each told by its first bytes; any other bytes as they are. */
export async function* unwrap(source: Chunks, name: string, options: SourceOptions, onWrapper?: () => void): Chunks {
  let chunks = source;
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const [head, whole] = await peek(chunks);
    const isGzip = head.startsWith('\x1f\x8b\x08');
    if (isGzip) chunks = (await import('./gzip.js')).gunzip(whole, options.report);
    else if (CAPTURE_MARKS.includes(head.slice(0, 4))) chunks = readCapture(whole, options);
    // Past a byte-order mark, and between the zeros of UTF-16.
    else if (/^[\xef\xbb\xbf\xff\xfe\s]*#EXTM3U/.test(head.replaceAll('\0', ''))) {
      chunks = (await import('./hls.js')).readPlaylist(whole, name, options);
    } else {
      chunks = whole;
      break;
    }
    onWrapper?.();
    if (!isGzip) break;
  }
  yield* chunks;
}

/** The first bytes, a character each, and the chunks with those bytes still in them. */
async function peek(chunks: Chunks): Promise<[string, Chunks]> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head: Uint8Array = new Uint8Array(0);
  while (head.length < HEAD_SIZE) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = head.length === 0 && value.length >= HEAD_SIZE ? value : concat([head, value]);
  }
  async function* whole(): Chunks {
    try {
      yield head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return [String.fromCharCode(...head.subarray(0, HEAD_SIZE)), whole()];
}

async function* readCapture(chunks: Chunks, { flow = {}, report }: SourceOptions): Chunks {
  const { FlowReader } = await import('../../net/flows.js');
  const ready: Uint8Array[] = [];
  const reader = new FlowReader(flow, (bytes) => ready.push(bytes), report);
  for await (const chunk of chunks) {
    const readable = reader.push(chunk);
    yield concat(ready.splice(0));
    if (!readable) break;
  }
  reader.end();
  yield concat(ready);
}
