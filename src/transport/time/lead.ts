import type { ProblemCode } from '../../base/problems.js';
import { ClockReading, type PesTiming, type TimeEvent } from './events.js';
import { Epoch, LATE, MAX_BUFFER, NEAR, Pace, shownSeconds, TICKS_PER_SECOND, ticksBetween, WRAP } from './ticks.js';

/** Readings that must go on from a step for it to count. A late datagram can hold seven. */
const VOTES = 2;
const VOTES_AGAINST_LATE = 8;
/** So many time stamps must disagree with the clock, since a checksum misses some damage. */
const STAMPS = 2;
/** A step up to this is a loss, whatever the time stamps say. */
const MAX_LOSS = TICKS_PER_SECOND;
/** With nothing lost and no time stamps, a silence up to this is taken at its word. KLV alone may be sparse. */
const MAX_SILENCE = 10 * TICKS_PER_SECOND;
const MAX_SILENCE_WITHOUT_VIDEO = 60 * TICKS_PER_SECOND;
/** The PCR is due every 100 ms, so it may be this far behind a frame's step. */
const MAX_JITTER = 0.1 * TICKS_PER_SECOND;
const RECENT_FRAMES = 32;

const longestSilence = ({ source }: ClockReading) => (source === 'video' ? MAX_SILENCE : MAX_SILENCE_WITHOUT_VIDEO);

/** What the events behind a step say of it. */
interface Poll {
  /** Readings that go on from it and that do not, and how many of the first it takes. */
  supporters: number;
  opponents: number;
  needed: number;
  /** Time stamps that made the same step, and that did not. */
  agreeing: number;
  disagreeing: number;
  /** The length of the outage that a time stamp has proved, or 0. */
  gap: number;
}

/** What the lead asks of the other witnesses. */
export interface Witnesses {
  /** Whether any stream has time stamps that have kept step with the clock. */
  readonly hasStamps: boolean;
  /**
   * By how much a packet's time stamp is later than it would be had the clock run on. `last` is the reading before
   * it, and `step` the one in question. NaN where it says nothing of that step.
   */
  stampError(timing: PesTiming, position: (ticks: number) => number, last: number, step: number): number;
  /** The video is back after a pause of so many ticks, in which the program went on. */
  resumed(reading: ClockReading, pause: number): void;
  notify(code: ProblemCode, message: string, reading: ClockReading): void;
}

/**
 * Judges the readings of the witness that leads, and so makes the timeline's epochs. A reading that is near the last
 * is sound at once. Any other waits for those behind it:
 *
 * - they return to the old line: it was damaged, or late, and moves nothing;
 * - the time stamps step forward by as much: an outage, whose gap is kept;
 * - they go on from it, and the time stamps disagree or are absent: a restart or a join, and a new epoch.
 */
export class Lead {
  readonly pace = new Pace();
  /** The furthest reading, and its position. */
  ticks: number;
  furthest = 0;
  era: Epoch;
  /** Ticks that other streams have passed, step by step, since the furthest reading. */
  idle = 0;
  /** The position up to which the link counts as troubled. */
  troubledUntil = -Infinity;
  private last: ClockReading;
  private lastAdvance: ClockReading;
  /** The guess for the last of some strays in a row. */
  private guess = 0;
  private readonly recent = new Float64Array(RECENT_FRAMES).fill(Number.NaN);
  private count = 0;

  constructor(
    first: ClockReading,
    ticks: number,
    private readonly witnesses: Witnesses,
  ) {
    this.ticks = ticks;
    this.era = new Epoch(0, ticks, 0);
    this.last = this.lastAdvance = first;
    this.close(first, 'sound', 0);
  }

  /** Whether packets have been lost, or have come late, shortly before an event with this count of troubles. */
  isTroubled(troubles: number, position: number): boolean {
    return troubles > this.last.troubles || position < this.troubledUntil;
  }

  /** `ahead` holds the later events from `from` on. False while they do not decide it. */
  judge(reading: ClockReading, ahead: readonly TimeEvent[], from: number, forced: boolean): boolean {
    if (reading.verdict !== 'open') return true;
    const step = ticksBetween(reading.ticks, this.ticks);
    const idle = Math.max(this.idle, reading.pcrElapsed - this.lastAdvance.pcrElapsed);
    // Witnesses of one clock are a buffer apart.
    const slack = reading.stream === this.last.stream && reading.source === this.last.source ? 0 : MAX_BUFFER;
    const { usual, limit } = this.pace;
    // Frames come steadily, so with nothing lost even a small leap needs the PCR to bear it out.
    const reach =
      reading.source === 'video' && this.isUntroubled(reading) && usual > 0 ? Math.max(MAX_JITTER, 2.5 * usual) : limit;
    if (step >= 0 && step <= reach + idle + slack) {
      if (reading.source === 'video' && slack === 0 && usual > 0 && step > limit + MAX_LOSS && idle > step / 2)
        this.witnesses.resumed(reading, step);
      this.advance(reading, step, slack === 0);
    } else if (step < 0 && step >= -slack) this.advance(reading, step, false);
    else if (step < 0 && step >= -MAX_LOSS && !reading.announced) this.passOver(reading, step);
    else return this.judgeStep(reading, step, idle, ahead, from, forced);
    return true;
  }

  private judgeStep(
    reading: ClockReading,
    step: number,
    idle: number,
    ahead: readonly TimeEvent[],
    from: number,
    forced: boolean,
  ): boolean {
    const { supporters, opponents, needed, agreeing, disagreeing, gap } = this.poll(reading, step, ahead, from);
    if (gap > 0) return this.keepGap(reading, gap);
    const isBorneOut = supporters >= needed;
    if (!isBorneOut && (opponents >= VOTES || (forced && opponents > supporters))) return this.passOver(reading, step);
    const isLoss = step > 0 && step <= MAX_LOSS;
    const wantsStamps = !isLoss && this.witnesses.hasStamps && agreeing + disagreeing < STAMPS;
    if ((!isBorneOut || wantsStamps) && !forced) return false;
    const isUntroubled = this.isUntroubled(reading);
    const isUnopposed = disagreeing === 0 && !reading.announced;
    // The last reading of all has nobody to bear it out.
    const isLone = supporters === 0 && isUnopposed && Math.abs(step) > longestSilence(reading);
    // Behind a reading that is a little late, the next ones seem to go on from it too.
    const isLate = step < 0 && step >= (isBorneOut || isUntroubled ? -NEAR : -LATE) && disagreeing < STAMPS;
    if (isLone || isLate) return this.passOver(reading, step);
    if (isLoss || (step > 0 && step <= longestSilence(reading) && isUnopposed && isUntroubled))
      this.advance(reading, step, true);
    else this.join(reading, step, idle);
    return true;
  }

  /** Asks the later events about a step, until they have decided it. */
  private poll(reading: ClockReading, step: number, ahead: readonly TimeEvent[], from: number): Poll {
    const needed = step < 0 && step >= -MAX_BUFFER ? VOTES_AGAINST_LATE : VOTES;
    const poll = { supporters: 0, opponents: 0, needed, agreeing: 0, disagreeing: 0, gap: 0 };
    const reach = Math.max(this.pace.limit, step > 0 && step <= longestSilence(reading) ? 2.5 * step : 0);
    const position = (ticks: number) => this.furthest + step + ticksBetween(ticks, reading.ticks);
    let last = reading.ticks;
    for (let at = from; at < ahead.length && (poll.supporters >= needed || poll.opponents < VOTES); at++) {
      const event = ahead[at];
      if (event instanceof ClockReading) {
        const since = ticksBetween(event.ticks, last);
        const isNearer = Math.abs(since) < Math.abs(ticksBetween(event.ticks, this.ticks));
        const goesOn = (isNearer || (since >= 0 && since <= 1.5 * this.pace.usual)) && since >= -NEAR && since <= reach;
        poll[goesOn ? 'supporters' : 'opponents']++;
        if (goesOn) last = event.ticks;
        continue;
      }
      if (event.after && event.after.verdict !== 'open' && event.ptsSource !== 'pes') continue;
      const error = this.witnesses.stampError(event, position, last, step);
      if (Number.isNaN(error)) continue;
      // An outage can be longer than the clock's round.
      const rounds = Math.max(0, Math.round(error / WRAP)) * WRAP;
      const gap = step + rounds;
      const tolerance = Math.min(MAX_LOSS + Math.abs(gap) / 1000, gap > 0 ? gap / 2 : Math.max(NEAR, -gap / 2));
      const agrees = Math.abs(error - rounds) <= tolerance;
      if (agrees && gap > 0) return { ...poll, gap };
      poll[agrees ? 'agreeing' : 'disagreeing']++;
      if (poll.supporters >= needed && poll.agreeing + poll.disagreeing >= STAMPS) break;
    }
    return poll;
  }

  private keepGap(reading: ClockReading, gap: number): true {
    if (gap > MAX_LOSS && this.pace.usual > 0)
      this.witnesses.notify(
        'outage',
        `the clock and the time stamps step forward by ${shownSeconds(gap)}; time keeps the gap`,
        reading,
      );
    this.advance(reading, gap, true);
    return true;
  }

  private join(reading: ClockReading, step: number, idle: number): void {
    const { usual, limit } = this.pace;
    // One frame behind the last, or behind whatever went on while there was none.
    const start = Math.max(this.guess, this.furthest + (idle > limit ? idle : 0)) + Math.min(usual, TICKS_PER_SECOND);
    this.witnesses.notify(
      'clock-jump',
      `the program's clock jumps by ${(step / TICKS_PER_SECOND).toFixed(3)} s; time carries on`,
      reading,
    );
    this.era = new Epoch(this.era.index + 1, reading.ticks, start);
    this.recent.fill(Number.NaN);
    this.advance(reading, start - this.furthest, false);
  }

  private advance(reading: ClockReading, step: number, isPaced: boolean): void {
    const verdict = step === 0 && this.isRepeat(reading) ? 'repeat' : 'sound';
    if (isPaced && (this.pace.usual === 0 || this.isUntroubled(reading))) this.pace.note(step);
    this.furthest += step;
    this.ticks = this.era.ticks = reading.ticks;
    this.era.position = this.furthest;
    if (step !== 0) {
      this.idle = 0;
      this.lastAdvance = reading;
    }
    this.close(reading, verdict, this.furthest);
  }

  /** The reading moves nothing. One that is a little behind is believed for its own frame. */
  private passOver(reading: ClockReading, step: number): true {
    // B-frames that are sent with no DTS step back all the time, and are no trouble.
    if (reading.announced || Math.abs(step) > NEAR) this.troubledUntil = this.furthest + LATE;
    const isLate = step < 0 && (step >= -LATE || (step >= -MAX_BUFFER && reading.troubles > this.last.troubles));
    if (isLate) this.close(reading, this.isRepeat(reading) ? 'repeat' : 'late', this.furthest + step);
    else {
      // The PCR's own track tells of its strays.
      if (reading.source === 'video')
        this.witnesses.notify(
          'clock-damage',
          `a frame's time is ${shownSeconds(step)} off those around it, and is not believed`,
          reading,
        );
      this.guess = Math.max(this.guess, this.furthest) + this.pace.usual;
      this.close(reading, 'stray', this.guess);
    }
    return true;
  }

  /** Whether nothing was lost, and nothing came late, since the last reading. */
  private isUntroubled({ troubles }: ClockReading): boolean {
    return troubles === this.last.troubles;
  }

  private isRepeat(reading: ClockReading): boolean {
    return (
      this.isTroubled(reading.troubles, this.furthest) &&
      reading.source === 'video' &&
      this.recent.includes(reading.pts)
    );
  }

  private close(reading: ClockReading, verdict: ClockReading['verdict'], position: number): void {
    if (reading.troubles > this.last.troubles) this.troubledUntil = this.furthest + LATE;
    reading.verdict = verdict;
    reading.position = position;
    reading.furthest = verdict === 'stray' ? position : this.furthest;
    reading.era = this.era;
    reading.troubled = this.furthest < this.troubledUntil;
    this.recent[this.count++ % RECENT_FRAMES] = reading.pts;
    this.last = reading;
  }
}
