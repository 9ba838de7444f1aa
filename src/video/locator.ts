import { SAME_TIME } from '../base/time.js';
import { TICKS_PER_SECOND, ticksBetween } from '../transport/time/ticks.js';
import { FrameReader, type ShownFrame, type VideoFrame } from './frames.js';

/** One way to name a frame. A time, PTS or offset names the frame that is on screen, or being sent, there. */
export type FrameQuery = { time: number } | { pts: number } | { frame: number } | { offset: number };

export interface FrameLocation extends VideoFrame {
  /** The key frames at or before it, after it, and nearest in time. */
  previousKeyFrame: VideoFrame | null;
  nextKeyFrame: VideoFrame | null;
  nearestKeyFrame: VideoFrame | null;
  /** The recording's first and last frames. */
  first: VideoFrame;
  last: VideoFrame;
}

const plain = ({ frame, time, pts, offset, key }: VideoFrame): VideoFrame => ({ frame, time, pts, offset, key });

/** Finds one frame in a single pass, in constant memory. Give `observer` to a scanner, and then call `result`. */
export class Locator {
  readonly observer = new FrameReader((frame) => this.take(frame));
  private first: VideoFrame | undefined;
  private last: VideoFrame | undefined;
  private lastKey: VideoFrame | null = null;
  private found: Pick<FrameLocation, 'previousKeyFrame' | 'nextKeyFrame'> & { frame?: VideoFrame } = {
    previousKeyFrame: null,
    nextKeyFrame: null,
  };
  private distance = Infinity;
  /** How long the last frame can be taken to stay on screen. */
  private step = 0;

  /** Without a `program`, that of the first frame is taken. */
  constructor(
    private readonly query: FrameQuery,
    public program?: number | null,
  ) {}

  /** The frame that answers the query, of those so far. */
  get best(): VideoFrame | undefined {
    return this.found.frame;
  }

  /** Undefined if the video, in an input of this `size`, has no such frame. */
  result(size: number): FrameLocation | undefined {
    this.observer.end();
    const { first, last, query } = this;
    const { frame, previousKeyFrame: before, nextKeyFrame: after } = this.found;
    if (!frame || !first || !last || ('offset' in query && query.offset >= size)) return undefined;
    const allowed = 'frame' in query ? 0 : 'offset' in query || frame !== last ? Infinity : this.step + 2 * SAME_TIME;
    if (this.distance > allowed) return undefined;
    const nearestKeyFrame = !before || (after && after.time - frame.time < frame.time - before.time) ? after : before;
    return { ...frame, previousKeyFrame: before, nextKeyFrame: after, nearestKeyFrame, first, last };
  }

  private take(shown: ShownFrame): void {
    this.program ??= shown.program;
    if (shown.program !== null && shown.program !== this.program) return;
    const frame = plain(shown);
    this.first ??= frame;
    this.step = frame.time - (this.last ?? frame).time;
    this.last = frame;
    if (frame.key) this.lastKey = frame;
    const distance = this.distanceFrom(shown);
    if (distance >= 0 && distance < this.distance) {
      this.distance = distance;
      this.found = { frame, previousKeyFrame: this.lastKey, nextKeyFrame: null };
    } else if (frame.key) this.found.nextKeyFrame ??= frame;
  }

  /** How far what is asked for lies behind the start of this frame. */
  private distanceFrom(frame: ShownFrame): number {
    const { query } = this;
    if ('time' in query) return query.time - frame.time + SAME_TIME;
    if ('pts' in query) return ticksBetween(query.pts, frame.timed.soundPts) / TICKS_PER_SECOND;
    return 'frame' in query ? query.frame - frame.frame : query.offset - frame.offset;
  }
}
