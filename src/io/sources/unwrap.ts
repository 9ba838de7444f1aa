import type { ByteFile } from '../../base/byte-file.js';
import { concat } from '../../base/bytes.js';
import { type Chunks, peek } from '../../base/chunks.js';
import { isText } from '../../base/text.js';
import { containerOf } from '../../flight/recognise.js';
import type { SourceOptions } from '../source.js';

const HEAD_SIZE = 16;
/** Enough for a gzipped capture that a server gzipped again. */
const MAX_DEPTH = 3;
const CAPTURE_MARKS = ['\xa1\xb2\xc3\xd4', '\xd4\xc3\xb2\xa1', '\xa1\xb2\x3c\x4d', '\x4d\x3c\xb2\xa1', '\n\r\r\n'];

/** How a stored dump begins, past any byte-order mark: with a record's key in JSON, or as a heading. */
const DUMP =
  /^(\s*(\[\s*)?\{\s*"(pts|file|key|items|fields|time|standard|checksum|precisionTimeStamp)"|[" ]*(file[" ]*[,;\t][" ]*)?pts[" ]*[,;\t])/i;
const DUMP_HEAD_SIZE = 96;

export interface Wrapped {
  /** The path or the address, from which a playlist's segments are found. */
  name: string;
  /** The same bytes, where they can be read in any order. */
  file?: ByteFile;
  /** Hears that the chunks are not the input's own bytes. */
  onWrapper?(): void;
}

/**
 * The stream inside gzip, a capture or a playlist, or the KLV in another container or a stored dump, each told by its
 * first bytes. Any other bytes come as they are.
 */
export async function* unwrap(source: Chunks, { name, file, onWrapper }: Wrapped, options: SourceOptions): Chunks {
  let chunks = source;
  let kind: string | undefined;
  let isCapture = false;
  for (let depth = 0; depth < MAX_DEPTH && (depth === 0 || kind === 'gzip' || kind === 'playlist'); depth++) {
    const isSegment = kind === 'playlist';
    const [first, whole] = await headOf(chunks);
    const container = containerOf(first);
    kind = container ?? (isSegment ? undefined : wrapperOf(first, options));
    isCapture ||= kind === 'capture';
    if (container)
      chunks = (await import('./container.js')).readContainer(
        container,
        whole,
        depth === 0 ? file : undefined,
        options,
      );
    else if (kind === 'gzip') chunks = (await import('./gzip.js')).gunzip(whole, options.report);
    else if (kind === 'capture') chunks = readCapture(whole, options);
    else if (kind === 'playlist') chunks = (await import('./hls.js')).readPlaylist(whole, name, options);
    else if (kind === 'dump') chunks = (await import('./stored.js')).readStored(whole, options);
    else chunks = whole;
    if (kind) onWrapper?.();
  }
  if (options.flow && !isCapture) options.report('unused', 'this is no capture, so --flow has no effect');
  yield* chunks;
}

/** A live stream must not wait for more bytes than it takes to tell. */
async function headOf(chunks: Chunks): Promise<[Uint8Array, Chunks]> {
  const [head, whole] = await peek(chunks, HEAD_SIZE);
  return head[0] !== 0x47 && isText(head) ? peek(whole, DUMP_HEAD_SIZE) : [head, whole];
}

function wrapperOf(first: Uint8Array, { keepText }: SourceOptions): string | undefined {
  const head = String.fromCharCode(...first);
  if (head.startsWith('\x1f\x8b\x08')) return 'gzip';
  if (CAPTURE_MARKS.includes(head.slice(0, 4))) return 'capture';
  if (head[0] === 'G') return undefined;
  // Past a byte-order mark, and between the zeros of UTF-16.
  const text = head.replaceAll('\0', '').replace(/^[\xef\xbb\xbf\xff\xfe]+/, '');
  return /^\s*#EXTM3U/.test(text) ? 'playlist' : !keepText && DUMP.test(text) ? 'dump' : undefined;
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
