import { rounded } from '../../base/values.js';
import type { KlvPacket } from '../../flight/packet.js';
import { MAX_REORDER } from '../../flight/stages/merge.js';
import type { Findings, Place } from '../findings.js';

/** Judges the time stamps of one stream. */
export class TimeRules {
  private readonly earliest: number;
  private readonly latest: number;
  private stamp = Number.NaN;
  /** The furthest that the time stamps have come, and the time then. */
  private furthest = Number.NaN;
  private furthestTime = Number.NaN;
  private time = Number.NaN;
  private epoch = 0;
  /** Where the current time stamp first appeared, and where it was last repeated. */
  private changedAt: Place | undefined;
  private repeatedAt: Place | undefined;
  /** Time stamp minus `time`: when they were first compared, and when their drift was last reported. */
  private origin = Number.NaN;
  private reported = Number.NaN;

  constructor(private readonly findings: Findings) {
    const { minYear, maxYear } = findings.limits['time-implausible'];
    this.earliest = Date.UTC(minYear, 0) * 1000;
    this.latest = Date.UTC(maxYear + 1, 0) * 1000;
  }

  /** Time stamps are in microseconds. */
  readonly isPlausible = (stamp: number): boolean => stamp >= this.earliest && stamp < this.latest;

  check(packet: KlvPacket, place: Place, stamp: number): void {
    // Bare KLV has no clock but its time stamps.
    const time = packet.pts === null ? Number.NaN : (packet.time ?? Number.NaN);
    if (!this.isPlausible(stamp)) this.implausible(place, stamp);
    // KLV that was moved ahead of its video steps back to it, which is another rule's concern.
    const wasEarly = packet.ptsSource !== 'pes' && this.time - time > MAX_REORDER && stamp > this.stamp;
    if (packet.epoch !== this.epoch || wasEarly) this.origin = Number.NaN;
    if (stamp === this.stamp) this.repeatedAt = Number.isNaN(time) ? undefined : place;
    else {
      this.finish();
      this.changedAt = place;
      if (
        !(stamp < this.furthest) ||
        this.isBackwards(place, (this.furthest - stamp) / 1e6, this.furthestTime - time)
      ) {
        this.furthest = stamp;
        this.furthestTime = time;
      }
      // An inferred PTS stands still while there is no video, and then tells nothing.
      const timed = packet.ptsSource === 'pes' || time > this.time;
      if (timed) this.drift(place, stamp / 1e6 - time);
    }
    this.stamp = stamp;
    this.time = time;
    this.epoch = packet.epoch;
  }

  /** Ends the run of equal time stamps. */
  finish(): void {
    if (this.judgeFreeze()) this.origin = Number.NaN;
    this.repeatedAt = undefined;
  }

  /** Whether the stamp has stood still for too long by now. */
  judgeFreeze(): boolean {
    const { changedAt: since, repeatedAt } = this;
    if (!repeatedAt) return false;
    const measured = rounded((repeatedAt.time ?? 0) - (since?.time ?? 0));
    const allowed = this.findings.limits['time-frozen'].maxSeconds;
    if (measured <= allowed) return false;
    const message = `the time stamp stands still for ${measured} s`;
    this.findings.add('time-frozen', repeatedAt, { message, measured, allowed, unit: 's', since });
    return true;
  }

  private implausible(place: Place, stamp: number): void {
    const { minYear, maxYear } = this.findings.limits['time-implausible'];
    const date = new Date(stamp / 1000);
    const measured = Number.isNaN(date.getTime()) ? `${stamp} us after 1970` : date.toISOString();
    const message = `the time stamp is ${measured}`;
    this.findings.add('time-implausible', place, { message, measured, allowed: `${minYear} to ${maxYear}` });
  }

  /** Jitter is no step back, but many small steps are one. */
  private isBackwards(place: Place, measured: number, ptsStepBack: number): boolean {
    const allowed = this.findings.limits['time-backwards'].maxSeconds;
    if (measured <= allowed) return false;
    const harmless = measured < MAX_REORDER && ptsStepBack > measured / 2;
    if (!harmless) this.origin = Number.NaN;
    const cause = harmless ? 'The PTS steps back with it, so the packets merely come out of order.' : undefined;
    const message = `the time stamp steps back ${measured} s`;
    this.findings.add('time-backwards', place, { message, measured, allowed, unit: 's', harmless, cause });
    return true;
  }

  /** Counts once for each further `maxSeconds` that the clocks move apart. */
  private drift(place: Place, lead: number): void {
    if (Number.isNaN(this.origin)) this.origin = this.reported = lead;
    const allowed = this.findings.limits['time-drift'].maxSeconds;
    const drift = rounded(lead - this.origin);
    const measured = Math.abs(drift);
    if (!(measured > allowed)) return;
    const count = this.reported === this.origin || Math.abs(lead - this.reported) > allowed ? 1 : 0;
    if (count) this.reported = lead;
    const message = `the time stamp ${drift > 0 ? 'gains' : 'loses'} ${measured} s against the PTS`;
    this.findings.add('time-drift', place, { message, measured, allowed, unit: 's', count });
  }
}
