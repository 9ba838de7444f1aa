import { SAME_TIME } from '../base/time.js';
import type { Observer } from '../transport/observer.js';
import type { PesHeader } from '../transport/pes-header.js';
import type { Stream } from '../transport/stream.js';
import { TICKS_PER_SECOND, ticksBetween } from '../transport/timeline.js';
import { readPictureHead } from './picture.js';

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
  program: number | null;
  /** ST 0604, in microseconds. */
  timeStamp?: bigint;
}

/** No codec holds back more frames for reordering than this. */
const MAX_REORDERED = 32;
/** The first slice is looked for this far into a PES. */
const MAX_HEAD = 8192;
const MAX_VIDEO_STREAMS = 256;

interface FrameQueue {
  count: number;
  /** Decoded but not yet due, by time. */
  waiting: ShownFrame[];
  /** Whether the stream has sent a DTS, so that its order can be trusted. */
  hasDts: boolean;
  open?: ShownFrame;
  head: Uint8Array;
  headSize: number;
}

/** Observes each program's video, and gives its frames in display order. A frame is a PES with a PTS. */
export class FrameReader implements Observer {
  private readonly lanes = new Map<number, FrameQueue>();

  constructor(private readonly onFrame: (frame: ShownFrame) => void) {}

  frame = (stream: Stream, { pts, dts, offset, randomAccess }: PesHeader, time: number): void => {
    const lane = this.laneOf(stream);
    if (!lane || pts === null) return;
    lane.hasDts ||= dts !== null;
    // No later frame is shown before this one is decoded. Without any DTS, a few frames' delay must do.
    const decodeTime = time - ticksBetween(pts, dts ?? pts) / TICKS_PER_SECOND;
    const held = lane.hasDts ? 0 : 4;
    const { waiting } = lane;
    while (waiting.length > MAX_REORDERED || (waiting.length > held && waiting[0].time <= decodeTime + 2 * SAME_TIME))
      this.show(lane, stream.program);
    lane.open = { frame: -1, time, pts, offset, key: randomAccess, program: stream.program };
    lane.headSize = 0;
    waiting.splice(waiting.findLastIndex((frame) => frame.time <= time) + 1, 0, lane.open);
  };

  video = (stream: Stream, bytes: Uint8Array, start: number, end: number): boolean => {
    const lane = this.lanes.get(stream.pid);
    if (!lane?.open || lane.headSize + end - start > MAX_HEAD) return false;
    lane.head.set(bytes.subarray(start, end), lane.headSize);
    lane.headSize += end - start;
    const head = readPictureHead(stream.streamType, lane.head.subarray(0, lane.headSize));
    if (head) Object.assign(lane.open, head);
    if (head || stream.streamType === null) lane.open = undefined;
    return lane.open !== undefined;
  };

  /** Gives the frames that still wait. */
  end(): void {
    for (const lane of new Set(this.lanes.values())) while (lane.waiting.length > 0) this.show(lane, null);
  }

  private laneOf({ pid, program }: Stream): FrameQueue | undefined {
    if (!this.lanes.has(pid) && this.lanes.size < MAX_VIDEO_STREAMS) {
      // A program whose video moves to another PID goes on counting.
      const earlier = [...this.lanes].find(([, lane]) => program !== null && lane.waiting[0]?.program === program);
      if (earlier) this.lanes.delete(earlier[0]);
      this.lanes.set(
        pid,
        earlier?.[1] ?? { count: 0, waiting: [], hasDts: false, head: new Uint8Array(MAX_HEAD), headSize: 0 },
      );
    }
    return this.lanes.get(pid);
  }

  private show(lane: FrameQueue, program: number | null): void {
    const [frame] = lane.waiting.splice(0, 1);
    frame.frame = lane.count++;
    frame.program ??= program;
    this.onFrame(frame);
  }
}
