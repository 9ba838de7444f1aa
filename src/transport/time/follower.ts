import type { ProblemCode } from '../../base/problems.js';
import { type ClockReading, type PesTiming, WAIT } from './events.js';
import type { Lead } from './lead.js';
import { StampClock } from './stamp-clock.js';
import { StampLine } from './stamp-line.js';
import {
  type Epoch,
  LATE,
  MAX_BUFFER,
  NEAR,
  Pace,
  shownSeconds,
  TICKS_PER_SECOND,
  ticksBetween,
  WRAP,
} from './ticks.js';

/** A PTS that stays the same for longer, while the time stamps or the video go on, is stuck. */
const STUCK = 0.1 * TICKS_PER_SECOND;
/** So many packets in a row with a useless PTS are a muxer's fault, and no damage. */
const FAULT = 3;

/** What a follower asks of its timeline. */
export interface Guide {
  readonly lead: Lead;
  /** Where a packet lies by its place in the stream. */
  placeOf(timing: PesTiming): number;
  placeBehind(reading: ClockReading): number;
  /** The next reading that moves, judged. Null if the lead has stopped. */
  nextReading(timing: PesTiming): ClockReading | null | typeof WAIT;
  /** The stream's next PES that has another PTS or is clearly later. Null if it is not worth more waiting. */
  nextPes(timing: PesTiming): PesTiming | null | typeof WAIT;
  notify(code: ProblemCode, message: string, timing: PesTiming, ticks?: number): void;
  paused(timing: PesTiming): void;
}

/**
 * Places the packets of one stream that does not lead. Each has up to three witnesses: its own PTS, its time stamp,
 * and its place among the lead's readings. Its PTS counts unless the other two contradict it. Without one its place
 * counts, unless the link is troubled or the lead has stopped, when its time stamp knows better.
 */
export class Follower {
  /** The epoch and the position of the last packet. */
  era: Epoch | undefined = undefined;
  private position = Number.NaN;
  /** How far its PTS lies ahead of its place, and how many different ones have been believed. */
  private advance = 0;
  private believed = 0;
  /** The place at which the last PTS had quite another advance. */
  private shiftedAt = Number.NaN;
  private readonly pace = new Pace();
  /** Ticks passed, step by step, since the lead last moved. */
  private run = 0;
  private furthest = Number.NaN;
  /** The last PTS, how often it has come in a row, and the place and the stamp with which it first did. */
  private pts = Number.NaN;
  private ptsCount = 0;
  private ptsPlace = 0;
  private ptsStamp = Number.NaN;
  /** Packets in a row whose PTS was not believed, and the first of them. */
  private refusals = 0;
  private refused: { timing: PesTiming; error: number } | undefined = undefined;
  private readonly stamps = new StampLine();
  private lastStamp = Number.NaN;
  /** Times the packets while the lead stands still at `pausedAt`. */
  private clock: StampClock | undefined = undefined;
  private pausedAt = Number.NaN;

  constructor(private readonly guide: Guide) {}

  get hasStamps(): boolean {
    return this.stamps.isWitness;
  }

  /** See `Witnesses.stampError`. */
  stampError(
    timing: PesTiming,
    positionOf: (ticks: number) => number,
    last: number,
    step: number,
    delay: number,
  ): number {
    if (!this.hasStamps) return Number.NaN;
    const { furthest } = this.guide.lead;
    const place = positionOf(last) + delay + this.advance;
    if (timing.ptsSource !== 'pes' || timing.pts === null || this.refusals >= FAULT)
      return this.stamps.errorOf(timing.stamp, place, furthest);
    // A stream that lags the lead is still on the old line for a while.
    const position = positionOf(timing.pts);
    return Math.abs(position - place) < Math.min(Math.abs(step) / 2, MAX_BUFFER)
      ? this.stamps.errorOf(timing.stamp, position, furthest)
      : Number.NaN;
  }

  /** The packet's position, in the epoch that `era` then has. */
  positionOf(timing: PesTiming, here: Epoch): number | typeof WAIT {
    const place = this.guide.placeOf(timing);
    // A stamp that stands still says nothing.
    const stamp = timing.stamp === this.lastStamp ? Number.NaN : timing.stamp;
    const pts = timing.ptsSource === 'pes' ? timing.pts : null;
    const own = pts === null ? Number.NaN : this.byPts(timing, pts, stamp, place, here);
    if (own === WAIT) return WAIT;
    const position = Number.isNaN(own) ? this.byPlace(timing, stamp, place, here) : own;
    if (position === WAIT) return WAIT;
    if (pts !== null) this.notePts(timing, pts, own, stamp, place);
    const step = position - this.position;
    const furthest = timing.after?.furthest ?? 0;
    this.run = furthest !== this.furthest ? 0 : step > 0 && step <= this.pace.limit ? this.run + step : this.run;
    const { lead } = this.guide;
    if (this.run > lead.idle && furthest === lead.furthest) lead.idle = this.run;
    this.pace.note(step);
    this.furthest = furthest;
    this.position = position;
    if (!Number.isNaN(stamp)) this.lastStamp = stamp;
    return position;
  }

  /** Tells of a last PTS that was not believed. */
  end(): void {
    const { refused } = this;
    if (refused && this.refusals < FAULT) {
      this.guide.notify(
        'clock-damage',
        `a PTS is ${shownSeconds(refused.error)} off those around it, and is not believed`,
        refused.timing,
      );
    }
    this.refused = undefined;
    this.refusals = 0;
  }

  /**
   * NaN for a PTS that is not to be believed. The cases, in turn:
   *
   * - It is stuck, or has long been far from the program's clock: a muxer's fault.
   * - It lies where the stream's PTS usually do, or goes on as its time stamp does: sound.
   * - The lead's next reading makes the same step: an outage or a join that this packet shows first.
   * - The stream's next packet goes on from it: the muxer places them otherwise now. If not, it was damaged.
   */
  private byPts(timing: PesTiming, pts: number, stamp: number, place: number, here: Epoch): number | typeof WAIT {
    const expected = place + this.advance;
    const old = this.era ?? here;
    // Behind a join, a stream that lags the lead has the old clock for a while.
    const era =
      old !== here && Math.abs(old.positionOf(pts) - expected) < Math.abs(here.positionOf(pts) - expected) ? old : here;
    const position = era.positionOf(pts);
    if (this.isStuck(pts, stamp, place)) return Number.NaN;
    const step = position - this.position;
    const isFar = Math.abs(position - place) > MAX_BUFFER && !(Math.abs(ticksBetween(pts, timing.pcr)) <= MAX_BUFFER);
    if (Math.abs(position - expected) <= NEAR && (!isFar || this.refusals === 0))
      return this.believe(era, position, stamp);
    if (isFar && this.refusals >= FAULT) return Number.NaN;
    const isKnown = this.believed > 0 && this.refusals < FAULT && era === this.era;
    const hasStamp = this.hasStamps && !Number.isNaN(stamp);
    const stampAgrees = isKnown && Math.abs(this.stamps.positionOf(stamp) - position) <= NEAR;
    const isSmooth = isKnown && step >= 0 && step <= this.pace.limit;
    if (stampAgrees ? step > -NEAR : isSmooth && !hasStamp) return this.believe(era, position, stamp);

    const next = this.guide.nextReading(timing);
    if (next === WAIT) return WAIT;
    if (next?.era) {
      // It may be the first to show a step that the lead is about to take.
      const there = next.era.positionOf(pts);
      const due = there - this.advance;
      if (due >= place - NEAR && due <= this.guide.placeBehind(next) + NEAR)
        return this.believe(next.era, there, stamp);
    }
    if (stampAgrees && !isFar) return this.believe(era, position, stamp);
    if (isFar) return isSmooth ? this.believe(era, position, stamp) : Number.NaN;
    const vote = this.guide.nextPes(timing);
    if (vote === WAIT) return WAIT;
    if (vote === null || vote.pts === null) {
      return hasStamp && Math.abs(this.stamps.positionOf(stamp) - expected) <= NEAR
        ? Number.NaN
        : this.believe(era, position, stamp);
    }
    // The next one goes on from it, by as much as the stamps or the lead do, or by a usual step.
    const onward = ticksBetween(vote.pts, pts);
    const passed = [vote.stamp - timing.stamp, vote.elapsed - timing.elapsed, this.pace.usual];
    return onward !== 0 && passed.some((ticks) => Math.abs(onward - ticks) <= NEAR)
      ? this.believe(era, position, stamp)
      : Number.NaN;
  }

  /** Two sets that describe one frame have one PTS, so without a stamp it takes a third packet to tell. */
  private isStuck(pts: number, stamp: number, place: number): boolean {
    if (pts !== this.pts) return false;
    const limit = Math.max(STUCK, 1.5 * this.guide.lead.pace.usual);
    return (
      this.refusals > 0 || stamp - this.ptsStamp > limit || (this.ptsCount >= 2 && place - this.ptsPlace > 2.5 * limit)
    );
  }

  private believe(era: Epoch, position: number, stamp: number): number {
    if (era !== this.era) this.enter(era);
    // The readings of a long pause must not come round to the anchor.
    if (position - era.position > WRAP / 4) [era.ticks, era.position] = [era.ticksAt(position), position];
    if (Number.isNaN(stamp)) return position;
    const error = this.stamps.positionOf(stamp) - position;
    if (Math.abs(error) > NEAR) this.stamps.stray(error, position, false);
    else this.stamps.learn(stamp, position);
    return position;
  }

  private notePts(timing: PesTiming, pts: number, own: number, stamp: number, place: number): void {
    const isNew = pts !== this.pts;
    this.ptsCount = isNew ? 1 : this.ptsCount + 1;
    if (isNew) {
      this.pts = pts;
      this.ptsPlace = place;
      this.ptsStamp = stamp;
    }
    if (!Number.isNaN(own)) {
      if (this.refusals > 0) this.end();
      if (isNew) this.believed++;
      if (isNew) this.noteAdvance(own - place, timing, place);
      return;
    }
    const error = (this.era?.positionOf(pts) ?? place) - place;
    this.refused ??= { timing, error };
    // One PTS that never had a successor proves nothing.
    if (this.believed === 1 && !isNew) this.advance = this.believed = 0;
    if (++this.refusals !== FAULT) return;
    const fault = isNew ? `is ${shownSeconds(error)} from the program's clock` : `is stuck at ${pts}`;
    this.guide.notify(
      'klv-pts',
      `the KLV's PTS ${fault}; pts stays as sent, and time comes from each packet's place`,
      this.refused.timing,
      isNew ? error : undefined,
    );
  }

  /** A packet that is late, or the first behind an outage, says nothing of how the muxer places them. */
  private noteAdvance(advance: number, timing: PesTiming, place: number): void {
    const isShifted = Math.abs(advance - this.advance) > NEAR && this.believed > 1;
    const hasLasted = place !== this.shiftedAt && !Number.isNaN(this.shiftedAt);
    if (isShifted && (!hasLasted || this.guide.lead.isTroubled(timing.troubles, place))) this.shiftedAt = place;
    else {
      this.advance = Math.max(-MAX_BUFFER, Math.min(advance, MAX_BUFFER));
      this.shiftedAt = Number.NaN;
    }
  }

  /**
   * Where the time stamp agrees with the packet's place, or there is none, the place counts. Otherwise:
   *
   * - The lead has stopped: the time stamps take over until it moves.
   * - The lead's next reading begins another recording: the packet is the first of that.
   * - Frames were lost or came late: the time stamp counts, if it lies between those that came.
   * - Else the time stamp is at fault, or has been set.
   */
  private byPlace(timing: PesTiming, sent: number, bare: number, here: Epoch): number | typeof WAIT {
    const { guide } = this;
    const place = bare + this.advance;
    // A PTS on a clock of its own serves as a time stamp.
    const stamp =
      Number.isNaN(this.lastStamp) &&
      Number.isNaN(sent) &&
      timing.pts !== null &&
      timing.pts !== this.pts &&
      this.believed === 0
        ? timing.pts
        : sent;
    if (this.clock && this.pausedAt === bare) return this.byClock(this.clock, stamp);
    if (here !== this.era && !(this.era && this.era.index > here.index)) this.enter(here);
    if (Number.isNaN(stamp)) return place;
    const byStamp = this.stamps.positionOf(stamp);
    const error = byStamp - place;
    let isTroubled = guide.lead.isTroubled(timing.troubles, bare);
    const tolerance = Math.max(this.stamps.tolerance, isTroubled ? 0 : 1.25 * guide.lead.pace.usual);
    if (!(Math.abs(error) > tolerance)) {
      this.stamps.learn(stamp, place);
      return place;
    }
    // While a large frame is sent, the PCR and the stamps go on without it.
    const pcrRun = timing.pcrElapsed - (timing.after?.pcrElapsed ?? 0);
    const isSuspect = isTroubled ? Math.abs(error) > LATE : error > pcrRun + tolerance;
    let latest = place + LATE;
    if (isSuspect && this.stamps.isSteady) {
      const next = guide.nextReading(timing);
      if (next === WAIT) return WAIT;
      if (next === null && error > 0) return this.pause(timing, stamp, byStamp, bare);
      if (next?.era && next.era !== here && Math.abs(error) > LATE) {
        // The first packet of the next recording.
        this.enter(next.era);
        return guide.placeBehind(next) + this.advance;
      }
      latest = next ? guide.placeBehind(next) + this.advance + LATE : latest;
      isTroubled ||=
        next !== null &&
        (next.troubles > timing.troubles || latest - LATE - place > Math.max(2 * guide.lead.pace.usual, error / 2));
    }
    const isUsable =
      isTroubled &&
      this.stamps.isSteady &&
      byStamp >= place - Math.max(LATE, 4 * guide.lead.pace.limit) &&
      byStamp <= latest;
    return this.stamps.stray(error, place, isUsable) || !isUsable ? place : byStamp;
  }

  private pause(timing: PesTiming, stamp: number, byStamp: number, place: number): number {
    const { position } = this;
    this.clock = new StampClock().set(toMicroseconds(stamp - byStamp + position), toMicroseconds(position));
    this.pausedAt = place;
    this.guide.paused(timing);
    return this.byClock(this.clock, stamp);
  }

  private byClock(clock: StampClock, stamp: number): number {
    if (Number.isNaN(stamp)) return this.position;
    const position = (clock.lead(toMicroseconds(stamp)) * TICKS_PER_SECOND) / 1e6;
    this.stamps.offset = stamp - position;
    return position;
  }

  private enter(era: Epoch): void {
    this.era = era;
    this.stamps.forget();
  }
}

const toMicroseconds = (ticks: number) => Math.round((ticks * 1e6) / TICKS_PER_SECOND);
