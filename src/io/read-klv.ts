import { KlvDemuxer, type ReadOptions, type RecordFor } from '../flight/klv-demuxer.js';

/** A path or file URL, bytes, a Node stream or any other iterable of chunks, or a web stream. */
export type KlvSource =
  string | URL | Uint8Array | ArrayBuffer | AsyncIterable<Uint8Array> | ReadableStream<Uint8Array>;

/** Records are made from this many bytes at a time, so that few wait however large a chunk is. */
const PIECE = 64 * 1024;

/** The records of an MPEG-TS or bare KLV source. It reads no further ahead than the loop has come. */
export async function* readKlv<Numeric extends boolean = false>(
  source: KlvSource,
  options: ReadOptions<Numeric> = {},
): AsyncGenerator<RecordFor<Numeric>, void> {
  const ready: RecordFor<Numeric>[] = [];
  const demuxer = new KlvDemuxer({ ...options, onRecord: (record) => ready.push(record) });
  for await (const chunk of chunksOf(source)) {
    if (!ArrayBuffer.isView(chunk)) throw new TypeError('the source must give bytes, not text: set no encoding on it');
    for (let at = 0; at < chunk.length; at += PIECE) {
      demuxer.push(chunk.subarray(at, at + PIECE));
      yield* ready.splice(0);
    }
  }
  demuxer.end();
  yield* ready;
}

export async function* chunksOf(source: KlvSource): AsyncGenerator<Uint8Array> {
  if (typeof source === 'string' || source instanceof URL) yield* (await import('./file.js')).readFile(source);
  else if (ArrayBuffer.isView(source)) yield source;
  else if (source instanceof ArrayBuffer) yield new Uint8Array(source);
  else if ('getReader' in source) {
    // Not every browser can iterate a stream.
    const reader = source.getReader();
    try {
      for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
    } finally {
      await reader.cancel().catch(() => {});
    }
  } else yield* source;
}
