import { type Notify, noticeOf } from '../base/problems.js';
import type { Observer } from './observer.js';
import type { Program } from './programs.js';
import type { Stream } from './stream.js';
import { TICKS_PER_SECOND, Timeline, ticksBetween } from './timeline.js';

/** How long KLV waits for its program's first frame, or for the frame that confirms a jump: in seconds of stream. */
export const MAX_WAIT_FOR_VIDEO = 10;
/** How long it waits for a PMT: TR 101 290's limit on the gap between two. */
export const MAX_WAIT_FOR_PMT = 0.5;

/** When and where one PES of metadata belongs. Until it is `settled`, later packets may still tell more. */
export class PesTiming {
  settled = false;
  ptsSource: 'pes' | 'video' | 'pcr' | null;
  time: number | null = null;
  epoch = 0;
  program: number | null = null;
  /** The timeline from whose video `pts` was inferred. */
  inferredFrom: Timeline | undefined;
  /** The PCR when the PES began. */
  pcr = Number.NaN;
  /** How many readings the leader had given when this began to wait for it. */
  leads = -1;

  constructor(
    readonly stream: Stream,
    public pts: number | null,
  ) {
    this.ptsSource = pts === null ? null : 'pes';
  }
}

/** Keeps a timeline for each program, and stamps metadata from them. */
export class Clocks {
  /** Serves the streams that no PMT has claimed. */
  private readonly unclaimed = new Timeline();
  private unclaimedTaken = false;
  private readonly byProgram = new Map<number, Timeline>();
  /** The PID of the first video stream that each timeline's PMT lists. */
  private readonly mainVideo = new Map<Timeline, number>();
  private readonly byPcrPid = new Map<number, Set<Timeline>>();
  private tablesOverdue = false;

  constructor(
    private readonly observer: Observer,
    private readonly notify: Notify,
  ) {}

  /** Gives a program's streams one timeline, carrying on from whatever they had before the PMT came. */
  assign(program: Program, streams: Stream[]): void {
    const video = streams.find((stream) => stream.isVideo);
    let timeline = this.byProgram.get(program.number);
    if (!timeline) {
      const { unclaimed } = this;
      const inherits = !this.unclaimedTaken && (!unclaimed.started || streams.some((s) => s.pid === unclaimed.leader));
      this.unclaimedTaken ||= inherits;
      timeline = video?.timeline ?? (inherits ? unclaimed : new Timeline());
      this.byProgram.set(program.number, timeline);
    }
    for (const stream of streams) stream.timeline = timeline;
    if (video) this.mainVideo.set(timeline, video.pid);
    else this.mainVideo.delete(timeline);
    this.byPcrPid.set(program.pcrPid, (this.byPcrPid.get(program.pcrPid) ?? new Set()).add(timeline));
  }

  readPcr(pid: number, pcr: number, discontinuity: boolean): void {
    const timelines = this.byPcrPid.get(pid);
    if (timelines) for (const timeline of timelines) timeline.readPcr(pcr, discontinuity);
    else if (!this.unclaimedTaken && (!this.unclaimed.hasVideo || this.unclaimed.leader === pid)) {
      this.unclaimed.readPcr(pcr, discontinuity);
    }
  }

  /** Takes the header of a video PES. */
  readFrame(stream: Stream): void {
    const { header, pid } = stream;
    if (header.pts === null) return;
    const { unclaimed } = this;
    stream.timeline ??= unclaimed.hasVideo || this.mainVideo.has(unclaimed) ? new Timeline() : unclaimed;
    const { timeline } = stream;
    if (timeline.leader !== pid && timeline.hasVideo && this.mainVideo.get(timeline) !== pid) {
      // A second picture in the program leads only once the first has stopped.
      timeline.witness(stream.track, header.dts ?? header.pts);
      if (timeline.idle <= TICKS_PER_SECOND) return;
    }
    const { epoch } = timeline;
    timeline.readFrame(pid, header.pts, header.dts ?? header.pts);
    if (timeline.epoch !== epoch) this.reportJump(timeline, stream);
    this.observer.frame?.(stream, header, timeline.secondsAt(header.pts), timeline.epoch);
  }

  /** Stamps the PES that begins here, as far as can be told yet. */
  stamp(stream: Stream, pts: number | null): PesTiming {
    const stamp = new PesTiming(stream, pts);
    const timeline = stream.timeline ?? this.unclaimed;
    stamp.pcr = timeline.pcr;
    if (pts === null && timeline.hasVideo) inferFromVideo(stamp, timeline);
    return stamp;
  }

  /** Settles the stamp if nothing is left to wait for, or if `forced`. Stamps must come in stream order. */
  settle(stamp: PesTiming, forced: boolean): boolean {
    if (stamp.settled) return true;
    const { stream } = stamp;
    const timeline = stream.timeline ?? this.unclaimed;
    if (!forced && this.waits(stamp, timeline)) return false;
    this.tablesOverdue ||= stream.program === null;
    if (stamp.ptsSource === 'pes' && stamp.pts !== null) this.place(stamp, stamp.pts, timeline);
    else if (stamp.inferredFrom !== timeline) this.infer(stamp, timeline);
    stamp.program = stream.program;
    stamp.settled = true;
    return true;
  }

  private waits(stamp: PesTiming, timeline: Timeline): boolean {
    const { stream, pts } = stamp;
    if (stream.program === null && !this.tablesOverdue) return waited(stamp, timeline) < MAX_WAIT_FOR_PMT;
    if (!timeline.started) return this.mainVideo.has(timeline) && waited(stamp, timeline) < MAX_WAIT_FOR_VIDEO;
    if (stamp.ptsSource !== 'pes' || pts === null || !timeline.hasVideo || timeline.leader === stream.pid) return false;
    if (stamp.leads < 0 && timeline.isAhead(stream.track, pts)) stamp.leads = timeline.leads;
    return stamp.leads === timeline.leads && waited(stamp, timeline) < MAX_WAIT_FOR_VIDEO;
  }

  private infer(stamp: PesTiming, timeline: Timeline): void {
    const pcr = Number.isNaN(stamp.pcr) ? timeline.pcr : stamp.pcr;
    if (timeline.hasVideo) inferFromVideo(stamp, timeline);
    else if (!Number.isNaN(pcr)) {
      stamp.pts = pcr;
      stamp.ptsSource = 'pcr';
      this.place(stamp, pcr, timeline);
    }
  }

  private place(stamp: PesTiming, pts: number, timeline: Timeline): void {
    const { stream } = stamp;
    const { epoch } = timeline;
    // KLV leads where there is no video, or where the video did not come to confirm a jump.
    const takesOver = timeline.hasVideo ? stamp.leads === timeline.leads : timeline.isAhead(stream.track, pts);
    if (takesOver) timeline.leader = stream.pid;
    if (!timeline.started || timeline.leader === stream.pid) timeline.lead(stream.pid, pts);
    if (timeline.epoch !== epoch) this.reportJump(timeline, stream);
    stamp.time = timeline.follow(stream.track, pts);
    stamp.epoch = stream.track.epoch;
    timeline.witness(stream.track, pts);
  }

  private reportJump(timeline: Timeline, stream: Stream): void {
    const seconds = (timeline.lastJump / TICKS_PER_SECOND).toFixed(3);
    const message = `the program's clock jumps by ${seconds} s; time carries on`;
    this.notify({ ...noticeOf('clock-jump', message, stream.header.offset, stream.pid), level: 'info' });
  }
}

function inferFromVideo(stamp: PesTiming, timeline: Timeline): void {
  stamp.pts = timeline.inferredPts;
  stamp.ptsSource = 'video';
  stamp.time = timeline.secondsAt(stamp.pts);
  stamp.epoch = timeline.epoch;
  stamp.inferredFrom = timeline;
}

/** Seconds of stream since the stamp was made, by whichever clock there is. */
function waited(stamp: PesTiming, timeline: Timeline): number {
  const latest = stamp.ptsSource === 'pes' ? stamp.stream.header.pts : timeline.inferredPts;
  const byPts = stamp.pts === null || latest === null ? 0 : ticksBetween(latest, stamp.pts) || 0;
  const byPcr = stamp.leads < 0 ? ticksBetween(timeline.pcr, stamp.pcr) || 0 : 0;
  return Math.max(byPts, byPcr) / TICKS_PER_SECOND;
}
