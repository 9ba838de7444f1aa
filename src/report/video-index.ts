import type { Stream } from '../transport/stream.js';
import type { TimedFrame } from '../transport/time/events.js';
import { TICK, TICKS_PER_SECOND, ticksBetween } from '../transport/time/ticks.js';
import { readPictureHead } from '../video/picture.js';
import { type CodedPicture, demuxerFor, PictureCollector } from './pictures.js';

/** A chunk ends after so many seconds or bytes of recording. */
const CHUNK_SECONDS = 2;
const CHUNK_BYTES = 8 * 2 ** 20;
/** Bounds on the index, which holds 11 days of video, and on the pictures that are read at once. */
const MAX_CHUNKS = 500_000;
const MAX_PICTURE_BYTES = 64 * 2 ** 20;
/** How many chunks are searched for the key frame that another one needs. */
const MAX_SEARCH = 15;

export interface Chunk {
  /** Of its first frame. */
  offset: number;
  time: number;
  pts: number;
  epoch: number;
}

/** Gives the bytes of the recording from one offset to before another. */
export type ByteRange = (start: number, end?: number) => AsyncIterable<Uint8Array>;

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

  /** The timed pictures of one chunk. None for a chunk that does not exist. */
  async read(pid: number, number: number, packetSize: number, range: ByteRange): Promise<CodedPicture[]> {
    const [chunk, next] = number < 0 ? [] : (this.videos.get(pid)?.chunks.slice(number, number + 2) ?? []);
    if (!chunk) return [];
    const seconds = (ticks: number) => chunk.time + ticksBetween(ticks, chunk.pts) / TICKS_PER_SECOND;
    const pictures: CodedPicture[] = [];
    let size = 0;
    const collector = new PictureCollector(
      (stream) => stream.pid === pid,
      (picture) => {
        pictures.push({ ...picture, pts: seconds(picture.pts), dts: seconds(picture.dts) });
        size += picture.bytes.length;
      },
    );
    const demuxer = demuxerFor(collector, packetSize, chunk.offset);
    for await (const piece of range(chunk.offset, next?.offset)) {
      demuxer.push(piece);
      if (size > MAX_PICTURE_BYTES) break;
    }
    demuxer.end();
    collector.end();
    return pictures;
  }

  /** All that a decoder needs to show a chunk: from the last key frame before it, to those of the next that are shown in it. */
  async readWhole(pid: number, number: number, packetSize: number, range: ByteRange) {
    const { stream, chunks = [] } = this.videos.get(pid) ?? {};
    const [from, to] = [number === 0 ? -Infinity : chunks[number]?.time, chunks[number + 1]?.time ?? Infinity];
    const read = (at: number) => this.read(pid, at, packetSize, range);
    let pictures = await read(number);
    const entry = () =>
      pictures.findLastIndex(
        ({ pts, bytes }) => pts <= from + TICK && readPictureHead(stream?.streamType ?? null, bytes)?.key,
      );
    const isLarge = () => pictures.reduce((sum, { bytes }) => sum + bytes.length, 0) > MAX_PICTURE_BYTES;
    for (let back = number - 1; entry() < 0 && back >= 0 && number - back < MAX_SEARCH && !isLarge(); back--)
      pictures = [...(await read(back)), ...pictures];
    const later = await read(number + 1);
    const needed = later.findLastIndex(({ pts }) => pts < to - TICK) + 1;
    return { from, to, pictures: [...pictures.slice(Math.max(0, entry())), ...later.slice(0, needed)] };
  }
}
