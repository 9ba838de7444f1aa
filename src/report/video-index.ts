import { concat } from '../base/bytes.js';
import { Catalog } from '../klv/catalog.js';
import { Demuxer } from '../transport/demuxer.js';
import type { Observer } from '../transport/observer.js';
import type { Stream } from '../transport/stream.js';
import { describeStream, H264 } from '../transport/stream-types.js';
import type { TimedFrame } from '../transport/time/events.js';
import { TICKS_PER_SECOND, ticksBetween } from '../transport/time/ticks.js';
import { type PageVideo, UNIT_HEADER_SIZE } from './model.js';

/** A chunk ends after so many seconds or bytes of recording. */
const CHUNK_SECONDS = 2;
const CHUNK_BYTES = 8 * 2 ** 20;
/** Bounds on the index, which holds 11 days of video, and on the pictures of one chunk. */
const MAX_CHUNKS = 500_000;
const MAX_PICTURE_BYTES = 64 * 2 ** 20;

export interface Chunk {
  /** Of its first frame. */
  offset: number;
  time: number;
  pts: number;
  epoch: number;
}

/** Where each few seconds of each program's video are in the file. It needs the PES headers alone. */
export class VideoIndex {
  readonly videos = new Map<number, { stream: Stream; chunks: Chunk[] }>();
  private size = 0;

  add({ stream, offset, soundPts: pts, time, epoch }: TimedFrame): void {
    const chunks = this.videos.get(stream.pid)?.chunks ?? [];
    if (chunks.length === 0) this.videos.set(stream.pid, { stream, chunks });
    const last = chunks.at(-1);
    const isFull =
      last && time > last.time && (time - last.time >= CHUNK_SECONDS || offset - last.offset >= CHUNK_BYTES);
    if (this.size === MAX_CHUNKS || (last && !isFull && epoch === last.epoch)) return;
    chunks.push({ offset, time, pts, epoch });
    this.size++;
  }

  describe(): PageVideo[] {
    return [...this.videos.values()].map(({ stream, chunks }) => {
      const { pid, program, streamType } = stream;
      if (streamType === H264) return { program, pid, chunks: chunks.map((chunk) => chunk.time) };
      return { program, reason: `the viewer plays only H.264, and this is ${describeStream(stream)}.` };
    });
  }
}

/** The access units of one PID, out of the bytes of a chunk, in the form that the page reads. */
export async function readChunk(
  bytes: AsyncIterable<Uint8Array>,
  packetSize: number,
  pid: number,
  chunk: Chunk,
): Promise<Uint8Array> {
  const seconds = (ticks: number) => chunk.time + ticksBetween(ticks, chunk.pts) / TICKS_PER_SECOND;
  const parts: Uint8Array[] = [];
  let header: DataView | undefined;
  let size = 0;
  const observer: Observer = {
    pes(stream, { pts, dts }) {
      // A PES without a PTS carries on the frame before it.
      if (stream.pid !== pid || pts === null) return;
      header = new DataView(new ArrayBuffer(UNIT_HEADER_SIZE));
      header.setFloat64(0, seconds(pts));
      header.setFloat64(8, seconds(dts ?? pts));
      parts.push(new Uint8Array(header.buffer));
      size += UNIT_HEADER_SIZE;
    },
    video(stream, data, start, end) {
      if (stream.pid !== pid || !header) return false;
      parts.push(data.slice(start, end));
      header.setUint32(16, header.getUint32(16) + end - start);
      size += end - start;
      return true;
    },
  };
  const ignore = () => {};
  const listener = { klv: ignore, settled: ignore, notify: ignore, wants: () => false };
  const demuxer = new Demuxer(packetSize, chunk.offset, new Catalog([]), listener, observer);
  for await (const piece of bytes) {
    demuxer.push(piece);
    if (size > MAX_PICTURE_BYTES) break;
  }
  demuxer.end();
  return concat(parts);
}
