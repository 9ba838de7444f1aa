import { type Notify, noticeOf, type ProblemCode } from '../../base/problems.js';
import { GAP } from '../../base/time.js';
import type { Stream } from '../stream.js';
import { ClockReading, PesTiming, type TimedFrame, type TimeEvent, WAIT } from './events.js';
import { Follower, type Guide } from './follower.js';
import { findOrigin, framesIn, isAfterGap, MAX_DELAY } from './frame-times.js';
import { Lead, type Witnesses } from './lead.js';
import { LATE, MAX_BUFFER, NEAR, shownSeconds, TICKS_PER_SECOND, ticksBetween, toSeconds } from './ticks.js';

/** How long an event waits at most, in ticks of stream, and how many may wait behind it. */
const MAX_WAIT = 10 * TICKS_PER_SECOND;
const MAX_EVENTS = 4096;
/** The lead has stopped if the time stamps go on for this long without it, or sooner if it repeats its reading. */
const MAX_QUIET = 5 * TICKS_PER_SECOND;
/** No single step of a stream counts for more waiting than this. */
const MAX_COUNTED = 2 * TICKS_PER_SECOND;
/** Another stream of the same kind leads once it has given this many readings to the leader's none. */
const TAKE_OVER = 32;

export interface TimelineListener {
  frame: ((frame: TimedFrame) => void) | undefined;
  settled(timing: PesTiming): void;
  notify: Notify;
}

/**
 * Maps one program's clock onto an axis that starts at 0, and gives each frame and each PES its time. Events are
 * judged in stream order: at once on a sound stream, and otherwise when those behind them have decided the doubt.
 * `Lead` judges the witness that leads, and a `Follower` each other stream.
 */
export class Timeline implements Guide, Witnesses {
  /** The PID of the first video that the PMT lists, or -1. Packets wait for its first frame. */
  mainVideo = -1;
  /** The stream that leads, and by which of its readings. */
  leader: Stream | undefined = undefined;
  source: ClockReading['source'] | undefined = undefined;
  /** Counts the losses and the late packets in the whole multiplex. */
  troubles = 0;
  lead!: Lead;
  private started = false;
  /** The position at which `time` is 0, and the first frame's PTS minus its DTS. */
  private origin = Number.NaN;
  private delay = 0;
  private first: ClockReading | undefined = undefined;
  private last: ClockReading | undefined = undefined;
  /** The last PTS of a frame that was believed. */
  private shownPts = Number.NaN;
  private rivals = 0;
  /** Whether a discontinuity comes before the next reading. */
  announced = false;
  private pcr = Number.NaN;
  private pcrElapsed = 0;
  /** Ticks of stream so far, by the lead's readings before they are judged. */
  private leadElapsed = 0;
  private readonly followers = new Map<Stream, Follower>();
  /** The event in doubt, and those behind it. */
  private doubted: TimeEvent | undefined = undefined;
  private queue: TimeEvent[] = [];
  private forced = false;
  /** While KLV goes on without the lead: its first packet, where the lead stands, and how far the KLV has come. */
  private pause: { timing: PesTiming; from: number; until: number; isTold: boolean } | undefined = undefined;

  constructor(private readonly listener: TimelineListener) {}

  get hasVideo(): boolean {
    return this.source === 'video';
  }

  get hasStamps(): boolean {
    return [...this.followers.values()].some((follower) => follower.hasStamps);
  }

  readPcr(stream: Stream, ticks: number, step: number, announces: boolean, offset: number): void {
    this.announced ||= announces;
    this.pcr = ticks;
    this.pcrElapsed += step;
    if (this.source === undefined || this.source === 'pcr')
      this.addReading(new ClockReading('pcr', stream, ticks, offset));
    else if (this.doubted) this.run();
  }

  /** False for a second picture in the program, which leads only once the first has stopped. */
  readFrame(frame: ClockReading): boolean {
    const { stream } = frame;
    if (this.hasVideo && stream !== this.leader && stream.pid !== this.mainVideo && ++this.rivals < TAKE_OVER)
      return false;
    if (!this.started && !this.hasVideo) {
      // The PCR was to lead only if no video came.
      const timings = [this.doubted, ...this.queue].filter((event) => event instanceof PesTiming);
      for (const timing of timings) timing.after = undefined;
      [this.doubted, ...this.queue] = timings;
    }
    this.addReading(frame);
    return true;
  }

  /** Notes where in the stream a PES begins. */
  mark(timing: PesTiming): void {
    timing.after = this.last;
    timing.pcr = this.pcr;
    timing.pcrElapsed = this.pcrElapsed;
  }

  /** Takes a PES that has been marked. */
  submit(timing: PesTiming): void {
    const { stream, pts, offset } = timing;
    if (
      pts !== null &&
      (this.source === undefined || (this.source === 'pes' && (stream === this.leader || ++this.rivals >= TAKE_OVER)))
    ) {
      timing.after = new ClockReading('pes', stream, pts, offset);
      this.addReading(timing.after);
    }
    timing.troubles = this.troubles;
    timing.elapsed = this.leadElapsed;
    this.add(timing);
  }

  /** Decides what is in doubt by what is known now, up to this packet or else all of it. */
  force(until?: PesTiming): void {
    while (this.doubted && !until?.settled) this.run(true);
  }

  end(): void {
    this.force();
    for (const follower of this.followers.values()) follower.end();
    this.tellOfStop();
  }

  placeBehind(reading: ClockReading): number {
    return reading.furthest + (reading.source === 'video' ? this.delay : 0);
  }

  placeOf(timing: PesTiming): number {
    const after = timing.after ?? this.first;
    if (!after) return 0;
    const run = timing.pcrElapsed - after.pcrElapsed;
    return this.placeBehind(after) + (run > this.lead.pace.limit ? run : 0);
  }

  nextReading(timing: PesTiming): ClockReading | null | typeof WAIT {
    const { queue } = this;
    const ticks = (timing.after ?? this.first)?.ticks;
    let repeats = 0;
    for (let at = 0; at < queue.length; at++) {
      const event = queue[at];
      if (!(event instanceof ClockReading)) continue;
      if (!this.lead.judge(event, queue, at + 1, this.forced)) return WAIT;
      if (event.verdict === 'sound' && event.ticks !== ticks) return event;
      if (event.verdict === 'sound') repeats++;
    }
    // The PCR goes on without it, or the stream's own readings do.
    if (this.pcrElapsed - timing.pcrElapsed > this.lead.pace.limit && this.source === 'video')
      return timing.after ?? null;
    const quiet = this.runBehind(timing);
    if (quiet > (repeats >= 2 ? NEAR : MAX_QUIET)) return null;
    if (!this.forced) return WAIT;
    return quiet > NEAR || repeats > 0 ? null : (timing.after ?? null);
  }

  nextPes(timing: PesTiming): PesTiming | null | typeof WAIT {
    const isLater = (other: PesTiming) =>
      other.pts !== timing.pts || other.elapsed - timing.elapsed > NEAR || other.stamp - timing.stamp > NEAR;
    const next = this.queue.find(
      (event): event is PesTiming => event instanceof PesTiming && event.stream === timing.stream && isLater(event),
    );
    return next ?? (this.forced ? null : WAIT);
  }

  stampError(timing: PesTiming, position: (ticks: number) => number, last: number, step: number): number {
    const delay = this.hasVideo ? this.delay : 0;
    return this.followers.get(timing.stream)?.stampError(timing, position, last, step, delay) ?? Number.NaN;
  }

  notify(code: ProblemCode, message: string, { offset, stream }: TimeEvent, ticks?: number): void {
    // A PTS that is off in sound or subtitles is no concern of the KLV's.
    if (!stream.isVideo && stream.carriage.packets === 0 && stream !== this.leader) return;
    const notice = noticeOf(code, message, offset, stream.pid);
    this.listener.notify(ticks === undefined ? notice : { ...notice, seconds: toSeconds(ticks) });
  }

  paused(timing: PesTiming): void {
    const from = this.lead.furthest;
    this.pause ??= { timing, from, until: from, isTold: false };
    if (!this.hasVideo) this.tellOfStop();
  }

  resumed(reading: ClockReading, pause: number): void {
    const message = `the video pauses for ${shownSeconds(pause)} while the program goes on`;
    if (!this.pause?.isTold) this.notify(pauseCode(pause), message, reading);
    this.pause = undefined;
  }

  /** A muxer may hold the video back for as long as a buffer lasts. Beyond that it has surely stopped. */
  private prolong(pause: NonNullable<Timeline['pause']>, position: number): void {
    pause.until = Math.max(pause.until, position);
    if (pause.until - pause.from > MAX_BUFFER) this.tellOfStop();
  }

  private tellOfStop(): void {
    const { pause } = this;
    if (!pause || pause.isTold) return;
    pause.isTold = true;
    const [code, what] = this.hasVideo
      ? [pauseCode(pause.until - pause.from), 'video stops']
      : ['pcr-stuck' as const, 'PCR stands still'];
    if (this.source !== 'pes') this.notify(code, `the ${what} while the KLV goes on, and time with it`, pause.timing);
  }

  /** Video that goes on where it had stopped made no pause: the KLV was moved ahead of it. */
  private endPause(reading: ClockReading): void {
    const { pause } = this;
    const early = pause ? pause.until - this.placeBehind(reading) : 0;
    if (pause && early > LATE && this.hasVideo && reading.era === pause.timing.after?.era) {
      const message = `KLV without a PTS comes ${shownSeconds(early)} early, as after FFmpeg's remux without -max_interleave_delta 1`;
      this.notify('klv-early', message, pause.timing, -early);
    } else this.tellOfStop();
    this.pause = undefined;
  }

  private addReading(reading: ClockReading): void {
    const step = this.last ? ticksBetween(reading.ticks, this.last.ticks) : 0;
    if (step > 0) this.leadElapsed += Math.min(step, MAX_COUNTED);
    reading.announced = this.announced;
    reading.ahead = ticksBetween(reading.ticks, this.pcr) / TICKS_PER_SECOND;
    reading.troubles = this.troubles;
    reading.pcrElapsed = this.pcrElapsed;
    reading.elapsed = this.leadElapsed;
    this.announced = false;
    this.leader = reading.stream;
    this.source = reading.source;
    this.rivals = 0;
    this.last = reading;
    // Without video, nothing begins before the first packet.
    if (this.started || this.doubted || reading.source === 'video') this.add(reading);
  }

  private add(event: TimeEvent): void {
    if (this.doubted) this.queue.push(event);
    else this.doubted = event;
    this.run();
  }

  private run(forced = false): void {
    for (let event = this.doubted, first = true; event; first = false) {
      this.forced = forced && first;
      if (!this.judge(event)) {
        this.forced = this.isOverdue(event);
        if (!this.forced || !this.judge(event)) return;
      }
      event = this.doubted = this.queue.length > 0 ? this.queue.shift() : undefined;
    }
  }

  private isOverdue(event: TimeEvent): boolean {
    if (this.queue.length >= MAX_EVENTS) return true;
    const last = this.queue[this.queue.length - 1];
    const own = last instanceof PesTiming && !this.started ? this.runBehind(last) : 0;
    return Math.max(this.leadElapsed - event.elapsed, this.pcrElapsed - event.pcrElapsed, own) >= MAX_WAIT;
  }

  /** How far the waiting packets of this one's stream have gone, by their stamps or else their PTS. */
  private runBehind(timing: PesTiming): number {
    let run = 0;
    let last: PesTiming | undefined = timing === this.doubted ? timing : undefined;
    for (const event of this.queue) {
      if (!(event instanceof PesTiming) || event.stream !== timing.stream) continue;
      const step = last ? event.stamp - last.stamp || ticksBetween(event.pts ?? 0, last.pts ?? 0) : 0;
      if (step > 0) run += Math.min(step, MAX_COUNTED);
      last = event;
    }
    return run;
  }

  private judge(event: TimeEvent): boolean {
    if (!this.started && !this.start(event)) return false;
    if (event instanceof PesTiming) return !this.started || this.judgePes(event);
    if (!this.lead.judge(event, this.queue, 0, this.forced)) return false;
    if (this.pause && event.furthest > this.pause.from) this.endPause(event);
    return event.source !== 'video' || event.verdict === 'repeat' || this.show(event);
  }

  /** Finds where the axis begins. True also for a packet that there is no clock for, which is then settled. */
  private start(event: TimeEvent): boolean {
    if (this.hasVideo) {
      const frames = framesIn([event, ...this.queue]);
      const origin = findOrigin(frames, this.forced);
      if (origin === WAIT) return this.settleAtFirst(frames[0], event);
      [this.first] = frames;
      if (origin.ticks !== this.first.ticks || origin.delay !== ticksBetween(this.first.pts, this.first.ticks)) {
        this.notify('clock-damage', "the first frame's time is off those behind it, and is not believed", this.first);
      }
      this.origin = this.delay = origin.delay;
      this.lead = new Lead(this.first, origin.ticks, this);
    } else {
      if (this.mainVideo >= 0 && !this.forced) return false;
      const after = event instanceof PesTiming ? event.after : undefined;
      this.first = after ?? this.queue.find((other) => other instanceof ClockReading) ?? this.last;
      if (!this.first) return event instanceof PesTiming && this.settle(event, null, 0);
      this.lead = new Lead(this.first, this.first.ticks, this);
    }
    this.started = true;
    return true;
  }

  /** A packet that goes with the first frame has time 0, whether that frame's readings are sound or not. */
  private settleAtFirst(first: ClockReading, event: TimeEvent): false {
    const isPlausible =
      Math.abs(ticksBetween(first.pts, first.ticks)) <= NEAR &&
      !(Math.abs(ticksBetween(first.pts, this.pcr)) > MAX_BUFFER);
    for (const timing of [event, ...this.queue]) {
      if (!(timing instanceof PesTiming) || timing.settled) continue;
      const goesWithIt =
        timing.pts === null ? isPlausible && (timing.after ?? first) === first : timing.pts === first.pts;
      if (!goesWithIt) break;
      timing.ptsSource ??= 'video';
      timing.pts = first.pts;
      this.settle(timing, 0, 0);
    }
    return false;
  }

  /** False while the frame's PTS is in doubt. */
  private show(frame: ClockReading): boolean {
    const { position, era } = frame;
    if (frame.stream !== this.first?.stream && this.first?.source !== 'video') {
      // The video has come after all, too late to be where time begins.
      this.first = frame;
      this.delay = Math.max(0, Math.min(ticksBetween(frame.pts, frame.ticks), NEAR));
    }
    let delay = frame === this.first ? this.delay : (era?.positionOf(frame.pts) ?? 0) - position;
    const { usual } = this.lead.pace;
    const isLong = delay > Math.max(TICKS_PER_SECOND, 2 * this.delay, MAX_DELAY * usual);
    const isSound = isLong ? isAfterGap(frame, this.shownPts, this.queue, usual, this.forced) : delay >= 0;
    if (isSound === WAIT) return false;
    if (isSound) this.shownPts = frame.pts;
    else {
      const fault = delay < 0 ? 'before' : `${shownSeconds(delay)} after`;
      if (frame.verdict !== 'stray')
        this.notify('clock-damage', `a frame's PTS is ${fault} its DTS, and is not believed`, frame);
      delay = frame.hasDts ? this.delay : 0;
    }
    if (!this.listener.frame) return true;
    frame.time = toSeconds(position + delay - this.origin);
    frame.decodeTime = toSeconds(position - this.origin);
    frame.place = toSeconds(position + this.delay - this.origin);
    frame.soundPts = era?.ticksAt(position + delay) ?? frame.pts;
    frame.epoch = era?.index ?? 0;
    this.listener.frame(frame);
    return true;
  }

  private judgePes(timing: PesTiming): boolean {
    const { stream } = timing;
    let follower = this.followers.get(stream);
    if (!follower) {
      follower = new Follower(this);
      this.followers.set(stream, follower);
    }
    const after = timing.after ?? this.first;
    const position = follower.positionOf(timing, after?.era ?? this.lead.era);
    if (position === WAIT) return false;
    const era = follower.era ?? this.lead.era;
    // One that went with the first frame has had its time, and was only to be learnt from.
    if (timing.settled) return true;
    if (Number.isNaN(this.origin)) this.origin = position;
    if (timing.pts === null) this.infer(timing, after, era.ticksAt(position));
    if (this.pause) this.prolong(this.pause, position);
    return this.settle(timing, toSeconds(position - this.origin), era.index);
  }

  private infer(timing: PesTiming, after: ClockReading | undefined, ticks: number): void {
    const isVideo = after?.source === 'video';
    // A PCR that stands still is shown as it is sent.
    timing.pts = !isVideo && this.pause ? timing.pcr : ticks;
    timing.ptsSource = isVideo ? 'video' : 'pcr';
    if (isVideo && timing.pcrElapsed - after.pcrElapsed > this.lead.pace.limit + TICKS_PER_SECOND) this.paused(timing);
  }

  private settle(timing: PesTiming, time: number | null, epoch: number): true {
    timing.time = time;
    timing.epoch = epoch;
    timing.program = timing.stream.program;
    timing.settled = true;
    this.listener.settled(timing);
    return true;
  }
}

const pauseCode = (ticks: number): ProblemCode => (ticks > GAP * TICKS_PER_SECOND ? 'video-pause' : 'short-pause');
