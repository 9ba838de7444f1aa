import { SAME_TIME } from '../base/time.js';
import type { Observer } from '../transport/observer.js';
import type { PesHeader } from '../transport/pes-header.js';
import type { Stream } from '../transport/stream.js';
import type { TimedFrame } from '../transport/time/events.js';
import type { PictureHead } from './picture.js';
import { type Picture, PictureReader } from './picture-reader.js';

export interface VideoFrame {
  /** In display order, from 0. */
  frame: number;
  /** On the records' axis. */
  time: number;
  pts: number;
  /** Of the TS packet in which it begins. */
  offset: number;
  key: boolean;
}

export interface ShownFrame extends VideoFrame {
  pid: number;
  program: number | null;
  decodeTime: number;
  /** Of the TS packet in which its second field begins, or else its own. */
  lastOffset: number;
  /** ST 0604, in microseconds. */
  timeStamp?: bigint;
  /** As the timeline has it. */
  timed: TimedFrame;
  /** The parameter sets in force, for a key frame that has none of its own. */
  missingSets?: readonly Uint8Array[];
}

/** No codec holds back more frames for reordering than this. */
export const MAX_REORDERED = 32;
/** Behind a loss, frames are held for this many seconds and up to this many, in case it was only a delay. */
const HOLD = 1;
const MAX_HELD_FRAMES = 128;
const MAX_VIDEO_STREAMS = 256;

/** One program's frames, from when they have a time until they are shown. */
class FrameQueue {
  count = 0;
  /** The last frame, whose first bytes may not all have come, and the one before it if that is a first field. */
  last: { frame: ShownFrame; picture: Picture | undefined } | undefined = undefined;
  firstField: { frame: ShownFrame; field: NonNullable<PictureHead['field']> } | undefined = undefined;
  /** Decoded but not yet due, by time. */
  readonly waiting: ShownFrame[] = [];
  /** Whether the stream has sent a DTS, so that its order can be trusted. */
  hasDts = false;
}

/** Observes each program's video, and gives its frames in display order. A frame is a PES with a PTS, or two that hold its fields. */
export class FrameReader implements Observer {
  private readonly pictures = new Map<number, PictureReader>();
  private readonly queues = new Map<unknown, FrameQueue>();

  constructor(private readonly onFrame: (frame: ShownFrame) => void) {}

  get isEmpty(): boolean {
    return this.queues.size === 0;
  }

  pes({ pid, isVideo }: Stream, { pts, offset }: PesHeader): void {
    if (!isVideo || pts === null) return;
    if (!this.pictures.has(pid) && this.pictures.size < MAX_VIDEO_STREAMS) this.pictures.set(pid, new PictureReader());
    this.pictures.get(pid)?.begin(offset);
  }

  video({ pid, streamType }: Stream, bytes: Uint8Array, start: number, end: number): boolean {
    return this.pictures.get(pid)?.push(streamType, bytes, start, end) ?? false;
  }

  frame(timed: TimedFrame): void {
    const { stream, time, decodeTime, pts, offset, randomAccess: key, troubled } = timed;
    // A program whose video moves to another PID keeps its timeline, and goes on counting.
    const queue = this.queues.get(stream.timeline) ?? new FrameQueue();
    this.queues.set(stream.timeline, queue);
    this.finish(queue);
    queue.hasDts ||= timed.hasDts;
    // No later frame is shown before this one is decoded. Without any DTS, a few frames' delay must do.
    const held = queue.hasDts ? 0 : 4;
    const due = decodeTime - (troubled ? HOLD : 0) + 2 * SAME_TIME;
    const { waiting } = queue;
    while (
      waiting.length > (troubled ? MAX_HELD_FRAMES : MAX_REORDERED) ||
      (waiting.length > held && waiting[0].time <= due && waiting[0] !== queue.firstField?.frame)
    )
      this.show(queue);
    const frame = {
      frame: -1,
      time,
      pts,
      offset,
      key,
      pid: stream.pid,
      program: stream.program,
      decodeTime,
      lastOffset: offset,
      timeStamp: undefined,
      timed,
      missingSets: undefined,
    };
    queue.last = { frame, picture: this.pictures.get(stream.pid)?.pictureAt(offset) };
  }

  /** Gives the frames that still wait. */
  end(): void {
    for (const queue of this.queues.values()) {
      this.finish(queue);
      while (queue.waiting.length > 0) this.show(queue);
    }
  }

  /** Takes the last frame in, now that its first bytes have come: as a frame of its own, or as the last one's second field. */
  private finish(queue: FrameQueue): void {
    const { last, firstField, waiting } = queue;
    if (!last) return;
    const { frame, picture } = last;
    const { field, key = frame.key, timeStamp } = picture?.head ?? {};
    const isSecond =
      field && firstField && field.number === firstField.field.number && field.isBottom !== firstField.field.isBottom;
    queue.last = undefined;
    queue.firstField = field && !isSecond ? { frame, field } : undefined;
    if (isSecond) {
      firstField.frame.lastOffset = frame.offset;
      return;
    }
    frame.key = key;
    frame.timeStamp = timeStamp;
    frame.missingSets = picture?.missingSets;
    let at = waiting.length;
    while (at > 0 && waiting[at - 1].time > frame.time) at--;
    if (at === waiting.length) waiting.push(frame);
    else waiting.splice(at, 0, frame);
  }

  private show(queue: FrameQueue): void {
    const frame = queue.waiting[0];
    queue.waiting.shift();
    frame.frame = queue.count++;
    frame.program ??= frame.timed.stream.program;
    this.onFrame(frame);
  }
}
