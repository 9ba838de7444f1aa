import { type Notify, noticeOf } from '../../base/problems.js';
import type { Observer } from '../observer.js';
import type { Program } from '../programs.js';
import type { Stream } from '../stream.js';
import { ClockReading, PesTiming } from './events.js';
import { PcrTrack } from './pcr.js';
import { MAX_BUFFER, shownSeconds, TICKS_PER_SECOND, ticksBetween } from './ticks.js';
import { Timeline } from './timeline.js';

/** How long events wait for the PMT that says whose they are: TR 101 290's limit on the gap between two. */
const MAX_WAIT_FOR_PMT = 0.5 * TICKS_PER_SECOND;
const MAX_EARLY = 4096;
/** Once every program is known, video on another PID counts after this many packets in a row. Until then it is noise. */
const CREDIBLE = 4;

export interface ClocksListener {
  /** A PES has been given its time. */
  settled(timing: PesTiming): void;
  notify: Notify;
}

/** Keeps a timeline for each program, and tells each of its own streams' readings. */
export class Clocks {
  /** Counts the losses and the late packets on any PID. */
  troubles = 0;
  /** Whether each program that the PAT lists has had its PMT. */
  tablesComplete = false;
  private readonly timelines: Timeline[] = [];
  /** Serves the streams that no PMT has claimed. */
  private readonly unclaimed: Timeline;
  private unclaimedTaken = false;
  private readonly byProgram = new Map<number, Timeline>();
  private readonly byPcrPid = new Map<number, Timeline[]>();
  /** What has come since the first event of a stream that no PMT lists yet, until that wait is given up. */
  private early: { stream: Stream; troubles: number; take(): void }[] | undefined = [];
  private readonly firstEarly = new Map<number, number>();

  constructor(
    private readonly observer: Observer,
    private readonly listener: ClocksListener,
  ) {
    this.unclaimed = this.newTimeline();
  }

  /** Gives a program's streams one timeline, carrying on from whatever they had before the PMT came. */
  assign(program: Program, streams: Stream[]): void {
    const video = streams.find((stream) => stream.isVideo);
    let timeline = this.byProgram.get(program.number);
    if (!timeline) {
      const { leader } = this.unclaimed;
      const inherits = !this.unclaimedTaken && (!leader || streams.includes(leader) || leader.pid === program.pcrPid);
      this.unclaimedTaken ||= inherits;
      // A program that is renumbered keeps its clock.
      timeline = video?.timeline ?? (inherits ? this.unclaimed : (streams[0]?.timeline ?? this.newTimeline()));
      this.byProgram.set(program.number, timeline);
    }
    for (const stream of streams) stream.timeline = timeline;
    timeline.mainVideo = video?.pid ?? -1;
    const sharing = this.byPcrPid.get(program.pcrPid) ?? [];
    if (!sharing.includes(timeline)) this.byPcrPid.set(program.pcrPid, [...sharing, timeline]);
    this.replay(false);
  }

  /** As if each clock's next reading were flagged as a discontinuity. */
  announce(streams: readonly Stream[]): void {
    for (const { pcr } of streams) if (pcr) pcr.isAnnounced = true;
    for (const timeline of this.timelines) timeline.announced = true;
  }

  readPcr(stream: Stream, ticks: number, flagged: boolean, offset: number): void {
    stream.pcr ??= this.newPcrTrack(stream.pid);
    stream.pcr.read(ticks, flagged || stream.pcr.isAnnounced, offset, this.troubles);
    stream.pcr.isAnnounced = false;
    const { step, isBack } = stream.pcr;
    this.observer.pcr?.(stream.pid, ticks, step / TICKS_PER_SECOND, offset);
    if (this.waits(stream))
      this.hold(
        stream,
        -1 - stream.pid,
        ticks,
        this.takePcr.bind(this, stream, ticks, step, flagged || isBack, offset),
      );
    else this.takePcr(stream, ticks, step, flagged || isBack, offset);
  }

  /** Takes the header of a video PES. */
  readFrame(stream: Stream): void {
    const { pts, dts, offset, randomAccess } = stream.header;
    if (pts === null || (this.tablesComplete && stream.program === null && stream.continuity.inRow < CREDIBLE)) return;
    const frame = new ClockReading('video', stream, dts ?? pts, offset, pts, dts !== null, randomAccess);
    if (this.waits(stream)) this.hold(stream, stream.pid, frame.ticks, this.takeFrame.bind(this, frame));
    else this.takeFrame(frame);
  }

  /** Notes where a PES begins. */
  begin(stream: Stream, pts: number | null, offset: number): PesTiming {
    const timing = new PesTiming(stream, pts, offset);
    if (this.waits(stream) && this.early?.length)
      this.hold(stream, stream.pid, Number.NaN, this.mark.bind(this, timing));
    else this.mark(timing);
    return timing;
  }

  /** Asks for a PES's time. `stamp` is that of its first packet, in microseconds. */
  submit(timing: PesTiming, stamp: number | null): void {
    if (timing.submitted) return;
    const { stream, pts } = timing;
    timing.submitted = true;
    if (stamp !== null) timing.stamp = (stamp * TICKS_PER_SECOND) / 1e6;
    if (this.waits(stream)) this.hold(stream, stream.pid, pts ?? timing.stamp, this.takePes.bind(this, timing));
    else this.takePes(timing);
  }

  /** Gives a PES its time by what is known now. */
  force(timing: PesTiming): void {
    this.replay(true);
    this.timelineOf(timing.stream).force(timing);
    // Its stream may have gone to another program meanwhile.
    for (const timeline of timing.settled ? [] : this.timelines) timeline.force(timing);
  }

  end(): void {
    this.replay(true);
    for (const timeline of this.timelines) timeline.end();
  }

  private waits(stream: Stream): boolean {
    return this.early !== undefined && (this.early.length > 0 || !this.isClaimed(stream));
  }

  private isClaimed(stream: Stream): boolean {
    return stream.program !== null || this.byPcrPid.has(stream.pid) || (this.tablesComplete && !stream.feeding);
  }

  /**
   * `series` tells a PID's PCRs from its PES, whose readings are a buffer apart. `take` is bound, since a closure would
   * cost its caller an allocation whether it waits or not.
   */
  private hold(stream: Stream, series: number, ticks: number, take: () => void): void {
    const { early = [], troubles } = this;
    early.push({ stream, troubles, take });
    const first = this.firstEarly.get(series) ?? ticks;
    if (!Number.isNaN(ticks)) this.firstEarly.set(series, first);
    const waited = ticksBetween(ticks, first);
    this.replay(early.length >= MAX_EARLY || (waited >= MAX_WAIT_FOR_PMT && waited < MAX_BUFFER));
  }

  private replay(giveUp: boolean): void {
    const { early } = this;
    if (!early) return;
    const count = giveUp ? early.length : early.findIndex(({ stream }) => !this.isClaimed(stream));
    const due = early.splice(0, count < 0 ? early.length : count);
    if (giveUp && due.length > 0) this.early = undefined;
    if (early.length === 0) this.firstEarly.clear();
    const now = this.troubles;
    for (const { troubles, take } of due) {
      this.troubles = troubles;
      take();
    }
    this.troubles = now;
  }

  private takePcr(stream: Stream, ticks: number, step: number, announces: boolean, offset: number): void {
    const { unclaimed } = this;
    const isFree =
      !this.unclaimedTaken && (!unclaimed.leader || unclaimed.leader === stream || unclaimed.source === 'pes');
    for (const timeline of this.byPcrPid.get(stream.pid) ?? (isFree ? [unclaimed] : [])) {
      timeline.troubles = this.troubles;
      timeline.readPcr(stream, ticks, step, announces, offset);
    }
  }

  private mark(timing: PesTiming): void {
    this.timelineOf(timing.stream).mark(timing);
  }

  private takePes(timing: PesTiming): void {
    this.timelineOf(timing.stream).submit(timing);
  }

  private takeFrame(frame: ClockReading): void {
    const { stream, pts, offset } = frame;
    const { unclaimed } = this;
    stream.timeline ??= unclaimed.hasVideo || unclaimed.mainVideo >= 0 ? this.newTimeline() : unclaimed;
    const timeline = this.timelineOf(stream);
    if (timeline.readFrame(frame) || !this.observer.timed) return;
    const timing = new PesTiming(stream, pts, offset);
    timeline.mark(timing);
    timeline.submit(timing);
  }

  private timelineOf(stream: Stream): Timeline {
    const timeline = stream.timeline ?? this.unclaimed;
    timeline.troubles = this.troubles;
    return timeline;
  }

  private newTimeline(): Timeline {
    const { observer, listener } = this;
    const timeline = new Timeline({
      frame: observer.frame?.bind(observer),
      settled: listener.settled,
      notify: listener.notify,
    });
    this.timelines.push(timeline);
    return timeline;
  }

  private newPcrTrack(pid: number): PcrTrack {
    return new PcrTrack({
      leap: (ticks, flagged, offset) => this.observer.pcrLeap?.(pid, ticks / TICKS_PER_SECOND, flagged, offset),
      stray: (ticks, offset) => {
        // A PID that has no clock gets a PCR only by damage to the PID itself.
        if (this.tablesComplete && !this.byPcrPid.has(pid)) return;
        this.listener.notify(
          noticeOf(
            'clock-damage',
            `a PCR is ${shownSeconds(ticks)} off those around it, and is not believed`,
            offset,
            pid,
          ),
        );
      },
    });
  }
}
