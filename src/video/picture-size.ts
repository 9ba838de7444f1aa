import type { Observer } from '../transport/observer.js';
import type { Stream } from '../transport/stream.js';
import { H264, H265, MPEG1_VIDEO, MPEG2_VIDEO } from '../transport/stream-types.js';
import { unitAfter } from './nal.js';
import { readPictureHead } from './picture.js';
import { MAX_HEADER_SIZE, type PictureSize, readSequence } from './sequence.js';

const STREAM_TYPES = [MPEG1_VIDEO, MPEG2_VIDEO, H264, H265];
/** This much of a stream is searched throughout. From then on, only the start of each PES is. */
const THOROUGH_BYTES = 2 ** 20;
const HEAD_SIZE = 2048;
const PIECE = 256;
const START_CODE_SIZE = 3;

/** Looks for the picture size of one video stream. Until a PMT names the codec, it tries each. */
export class PictureProbe {
  private readonly sizes = new Map<number | null, PictureSize>();
  private known = new Map<number | null, PictureSize>();
  /** The bytes that are being searched: the last unit's start, while that may be an unfinished header, and what follows. */
  private readonly window = new Uint8Array(MAX_HEADER_SIZE + PIECE);
  private used = 0;
  private searched = 0;
  private intoPes = 0;

  /** With `follows`, it goes on to notice a change of size. */
  constructor(private readonly follows = false) {}

  beginPes(): void {
    this.intoPes = 0;
    if (!this.follows || this.sizes.size === 0) return;
    this.known = new Map([...this.known, ...this.sizes]);
    this.sizes.clear();
    this.used = 0;
    this.searched = Infinity;
  }

  /** Says whether more of this PES is wanted. */
  push(streamType: number | null, bytes: Uint8Array, start: number, end: number): boolean {
    if (this.sizes.has(streamType) || (this.searched > THOROUGH_BYTES && this.intoPes > HEAD_SIZE)) return false;
    // A header comes ahead of the first slice.
    if (
      this.searched > THOROUGH_BYTES &&
      this.intoPes === 0 &&
      readPictureHead(streamType, bytes.subarray(start, end))?.key === false
    )
      return false;
    this.searched += end - start;
    this.intoPes += end - start;
    for (let at = start; at < end; at += PIECE) this.search(streamType, bytes, at, Math.min(at + PIECE, end));
    return true;
  }

  sizeAs(streamType: number | null): PictureSize | undefined {
    return this.sizes.get(streamType) ?? this.known.get(streamType);
  }

  private search(streamType: number | null, bytes: Uint8Array, start: number, end: number): void {
    const { window, sizes } = this;
    window.set(bytes.subarray(start, end), this.used);
    this.used += end - start;
    const filled = window.subarray(0, this.used);
    let kept = Math.max(0, this.used - START_CODE_SIZE + 1);
    for (let at = unitAfter(filled, 0), next = at; at <= filled.length; at = next) {
      next = unitAfter(filled, at);
      const unit = filled.subarray(at, next - START_CODE_SIZE);
      const isOpen = next === Infinity && unit.length + START_CODE_SIZE <= MAX_HEADER_SIZE;
      if (isOpen) kept = at - START_CODE_SIZE;
      for (const type of streamType === null ? STREAM_TYPES : [streamType]) {
        const { width = 0, height = 0, aspect } = (!sizes.has(type) && readSequence(type, unit)) || {};
        if (!(width > 0 && height > 0)) continue;
        // The pixels' shape comes after the size, so a header that may go on is read again.
        if (!isOpen) sizes.set(type, { width, height, aspect });
        else if (!this.known.has(type)) this.known.set(type, { width, height, aspect });
      }
    }
    window.copyWithin(0, kept, this.used);
    this.used -= kept;
  }
}

const MAX_PROGRAMS = 256;
/** Video that has had no sequence header in this many PES has none that we can read. */
const MAX_SEARCHED = 1000;

/** Observes the size of each program's picture. */
export class PictureSizes implements Observer {
  private readonly videos = new Map<number, { stream: Stream; probe: PictureProbe; count: number }>();

  constructor(private readonly follows = false) {}

  pes(stream: Stream): void {
    if (!stream.isVideo) return;
    if (!this.videos.has(stream.pid) && this.videos.size < MAX_PROGRAMS)
      this.videos.set(stream.pid, { stream, probe: new PictureProbe(this.follows), count: 0 });
    const video = this.videos.get(stream.pid);
    if (video && (video.count++ < MAX_SEARCHED || this.follows)) video.probe.beginPes();
  }

  video({ pid, streamType }: Stream, bytes: Uint8Array, start: number, end: number): boolean {
    const video = this.videos.get(pid);
    return !!video && (video.count <= MAX_SEARCHED || this.follows) && video.probe.push(streamType, bytes, start, end);
  }

  of(program: number | null): PictureSize | undefined {
    for (const { stream, probe } of this.videos.values()) {
      const size = (stream.program ?? program) === (program ?? stream.program) && probe.sizeAs(stream.streamType);
      if (size) return size;
    }
    return undefined;
  }
}
