import { concat } from '../../base/bytes.js';
import { type Chunks, peek, type SourceOptions } from '../source.js';

const HEAD_SIZE = 16;
/** Enough for a gzipped capture that a server gzipped again. */
const MAX_DEPTH = 3;
const CAPTURE_MARKS = ['\xa1\xb2\xc3\xd4', '\xd4\xc3\xb2\xa1', '\xa1\xb2\x3c\x4d', '\x4d\x3c\xb2\xa1', '\n\r\r\n'];

/** The stream inside gzip, a capture or a playlist, each told by its first bytes; any other bytes as they are. */
export async function* unwrap(source: Chunks, name: string, options: SourceOptions, onWrapper?: () => void): Chunks {
  let chunks = source;
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const [first, whole] = await peek(chunks, HEAD_SIZE);
    const head = String.fromCharCode(...first);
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
