import { joinObservers, type Observer } from '../transport/observer.js';
import type { Stream } from '../transport/stream.js';
import type { TimedFrame } from '../transport/time/events.js';
import { readPictureHead } from '../video/picture.js';
import { type CodedPicture, PictureCollector } from './pictures.js';

/** So many seconds and bytes of pictures are kept, for a page that opens or has fallen behind. */
const KEPT = 10;
const MAX_KEPT_BYTES = 32 * 2 ** 20;
const PICTURE_COST = 256;
const MAX_UNTIMED = 256;

/** The latest timed pictures of a stream, numbered from its start. */
export class PictureRing {
  count = 0;
  private readonly pictures: (CodedPicture & { isKey: boolean })[] = [];
  private size = 0;

  add(picture: CodedPicture, streamType: number | null): void {
    const { pictures } = this;
    pictures.push({ ...picture, isKey: readPictureHead(streamType, picture.bytes)?.key ?? false });
    this.count++;
    this.size += picture.bytes.length + PICTURE_COST;
    while (this.size > MAX_KEPT_BYTES || pictures[0]?.dts < picture.dts - KEPT)
      this.size -= (pictures.shift()?.bytes.length ?? 0) + PICTURE_COST;
  }

  /** Those behind the first so many. Where some of them are gone, or none is named, they begin anew at the last key frame. */
  after(count = -1): { pictures: CodedPicture[]; beginsAnew: boolean } {
    const { pictures } = this;
    const start = pictures.length - (this.count - count);
    const beginsAnew = !(start >= 0 && start <= pictures.length);
    return {
      beginsAnew,
      pictures: pictures.slice(
        beginsAnew
          ? Math.max(
              0,
              pictures.findLastIndex(({ isKey }) => isKey),
            )
          : start,
      ),
    };
  }
}

/** Observes a live stream's video, and keeps each frame once it is whole and has its time. */
export class LiveVideo {
  readonly ring = new PictureRing();
  readonly observer: Observer;
  stream: Stream | undefined;
  onPicture: ((picture: CodedPicture) => void) | undefined;
  private readonly whole: CodedPicture[] = [];
  private readonly timed: TimedFrame[] = [];

  /** `program` is that of the telemetry, once that is known. */
  constructor(program: () => number | null | undefined) {
    const collector = new PictureCollector(
      (stream) => {
        if (stream.isVideo) this.stream ??= stream;
        return stream === this.stream;
      },
      (picture) => this.match(this.whole, picture),
    );
    const frame = (timed: TimedFrame) => {
      if (timed.stream.program === (program() ?? this.stream?.program ?? timed.stream.program))
        this.stream = timed.stream;
      if (timed.stream === this.stream) this.match(this.timed, timed);
    };
    this.observer = joinObservers(collector, { frame });
  }

  /** A frame that the link repeated is never timed, and one that began before its stream was chosen is never whole. */
  private match<T>(list: T[], item: T): void {
    const { whole, timed } = this;
    if (list.push(item) > MAX_UNTIMED) list.shift();
    while (whole.length > 0 && timed.length > 0) {
      const [{ offset, bytes }, frame] = [whole[0], timed[0]];
      if (offset <= frame.offset) whole.shift();
      if (offset >= frame.offset) timed.shift();
      if (offset !== frame.offset) continue;
      const picture = { pts: frame.time, dts: frame.decodeTime, offset, bytes };
      this.ring.add(picture, frame.stream.streamType);
      this.onPicture?.(picture);
    }
  }
}
