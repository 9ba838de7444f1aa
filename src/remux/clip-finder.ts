import { SAME_TIME } from '../base/time.js';
import { joinObservers, type Observer } from '../transport/observer.js';
import type { Stream } from '../transport/stream.js';
import type { PesTiming } from '../transport/time/events.js';
import { MAX_SKEW, TICK } from '../transport/time/ticks.js';
import { FrameReader, MAX_REORDERED, type ShownFrame } from '../video/frames.js';

/** PES of one PID that belong to a clip: those that begin from offset `from` on and before `to`. */
export interface PesRun {
  from: number;
  to: number;
}

/** What a clip takes of its recording. */
export interface Clip {
  /** The key frame that it begins with, and its last frame in display order unless it goes on to the end. */
  first: ShownFrame;
  last: ShownFrame | undefined;
  /** The last PES of video begins here. */
  lastOffset: number;
  /** Frames that follow the key frame but are shown before it. They need earlier ones, and are left out. */
  leading: PesRun[];
  /** By PID, in order: the PES of every other stream that has a time. */
  runs: Map<number, PesRun[]>;
}

/** Some PES in a row, and the time of the first. */
interface Candidate extends PesRun {
  time: number;
}

/** Candidates are joined into runs when a PID has this many more. */
const COMPACT_AFTER = 2048;

/**
 * Finds the clip from the last key frame at or before `from` through the frame on screen at `to`, and everything
 * that the timeline puts within it, wherever that lies in the file.
 */
export class ClipFinder {
  readonly observer: Observer;
  private readonly frames = new FrameReader((frame) => this.take(frame));
  private clip: (Omit<Clip, 'runs'> & { last: ShownFrame }) | undefined;
  /** The frames behind the clip's last, which it may still turn out to need, and those lately shown. */
  private beyond: ShownFrame[] = [];
  private readonly recent: ShownFrame[] = [];
  private latest = -Infinity;
  /** `offset` is that of the stream's last PES. */
  private readonly streams = new Map<Stream, { candidates: Candidate[]; limit: number; offset: number }>();

  constructor(
    private readonly from: number,
    private readonly to: number,
    private program?: number | null,
  ) {
    this.observer = joinObservers(this.frames, { timed: (timing) => this.note(timing) });
  }

  /** Whether nothing later in the file can belong to the clip, or else all of it does. */
  get done(): boolean {
    return this.to < Infinity
      ? this.latest > this.to + MAX_SKEW
      : this.clip !== undefined && this.latest > Math.max(this.from, this.clip.first.time) + 2 * MAX_SKEW;
  }

  result(): Clip | undefined {
    this.frames.end();
    const { clip } = this;
    if (!clip || this.from > this.latest + 2 * SAME_TIME) return undefined;
    const isOpen = this.to === Infinity;
    const [start, end] = [clip.first.time - TICK, (this.beyond[0]?.time ?? Infinity) - TICK];
    const own = [...this.streams].filter(([{ program }]) => (program ?? clip.first.program) === clip.first.program);
    const runsOf = (candidates: Candidate[], lastOffset: number): PesRun[] => [
      ...candidates.filter(({ time }) => time >= start && time < end),
      ...(isOpen ? [{ from: lastOffset + 1, to: Infinity }] : []),
    ];
    return {
      ...clip,
      ...(isOpen && { last: undefined, lastOffset: Infinity }),
      runs: new Map(own.map(([{ pid }, { candidates, offset }]) => [pid, runsOf(candidates, offset)])),
    };
  }

  private take(frame: ShownFrame): void {
    this.program ??= frame.program;
    if (frame.program !== this.program) return;
    const { clip, recent } = this;
    this.latest = Math.max(this.latest, frame.time);
    if (frame.key && frame.time <= (clip ? this.from : this.to) + 2 * SAME_TIME) {
      const leading = recent
        .filter(({ offset }) => offset > frame.offset)
        .map(({ offset, lastOffset }) => ({ from: offset, to: lastOffset + 1 }));
      this.clip = { first: frame, last: frame, lastOffset: frame.lastOffset, leading };
      this.beyond = [];
    } else if (clip && (frame.time <= this.to + 2 * SAME_TIME || frame.offset < clip.lastOffset)) {
      // A frame that was sent earlier is one that those in the clip depend on, and it brings those shown before it.
      for (const { lastOffset } of [...this.beyond.splice(0), frame])
        clip.lastOffset = Math.max(clip.lastOffset, lastOffset);
      clip.last = frame;
    } else if (clip && this.beyond.length < MAX_REORDERED) this.beyond.push(frame);
    if (recent.push(frame) > MAX_REORDERED) recent.shift();
  }

  private note({ stream, time, offset }: PesTiming): void {
    if (time === null) return;
    const known = this.streams.get(stream) ?? { candidates: [], limit: COMPACT_AFTER, offset };
    known.offset = offset;
    this.streams.set(stream, known);
    const last = known.candidates.at(-1);
    if (last && last.to === Infinity) last.to = offset;
    if (time <= this.to + MAX_SKEW) known.candidates.push({ from: offset, to: Infinity, time });
    if (known.candidates.length < known.limit) return;
    known.candidates = this.compacted(known.candidates);
    known.limit = 2 * known.candidates.length + COMPACT_AFTER;
  }

  /** Without those before the clip. Those between its key frame and its last frame so far stand or fall together. */
  private compacted(candidates: Candidate[]): Candidate[] {
    const start = this.clip ? this.clip.first.time - TICK : this.latest;
    const isWithin = ({ time }: Candidate) => time < (this.clip?.last.time ?? -Infinity);
    const kept: Candidate[] = [];
    for (const candidate of candidates) {
      const last = kept.at(-1);
      if (candidate.time < start) continue;
      if (last?.to === candidate.from && isWithin(last) && isWithin(candidate)) last.to = candidate.to;
      else kept.push(candidate);
    }
    return kept;
  }
}
