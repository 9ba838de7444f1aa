import type { KlvPacket } from '../../flight/packet.js';
import { MAX_SKEW } from '../../transport/time/ticks.js';
import { beyond, type Findings, type Place } from '../findings.js';
import type { Screen } from '../screen.js';
import { Streak } from './streak.js';

/** Seconds for which a time stamp in the video is taken to hold. */
const STAMP_HOLDS = 12;
/** Seconds between comparisons, while they agree. */
const CALM_INTERVAL = 0.5;
/** KLV that is due this many seconds before the PCR is still in time. */
const GRACE = 0.5;
/** Offsets that are within this many seconds of each other are the same. */
const SAME_OFFSET = 0.7;
const MAX_ZONE = 14 * 3600;
/** By so many seconds GPS time and TAI are ahead of UTC since 2017, and TAI of GPS time. */
const TIME_SCALES = [18, 37, 19];

const REMUXED = "FFmpeg's remux moves KLV without a PTS 10 s early, unless it is given -max_interleave_delta 1.";

/** Judges whether one stream's packets go with the frames that they describe. */
export class SyncRule {
  private readonly byPts: Streak;
  private readonly byStamps: Streak;
  private frames = 0;
  private time = Number.NaN;

  constructor(private readonly findings: Findings) {
    this.byPts = new Streak(findings, 'klv-sync', 3);
    this.byStamps = new Streak(findings, 'klv-sync', 3);
  }

  check(packet: KlvPacket, place: Place, screen: Screen, isPlausible: (stamp: number) => boolean): void {
    // Only right behind a frame is it known how far the video has come.
    if (screen.frames === this.frames || packet.time === null) return;
    this.frames = screen.frames;
    if (Math.abs(packet.time - this.time) < CALM_INTERVAL && !this.byPts.isOpen && !this.byStamps.isOpen) return;
    this.time = packet.time;
    this.judge(packet, packet.time, place, screen, isPlausible);
  }

  private judge(
    packet: KlvPacket,
    time: number,
    place: Place,
    screen: Screen,
    isPlausible: (stamp: number) => boolean,
  ): void {
    const { timeStamp, epoch, set } = packet;
    const hasStamps =
      timeStamp !== null &&
      epoch === screen.stampEpoch &&
      Math.abs(screen.time - screen.stampTime) <= STAMP_HOLDS &&
      // Other sets tell when they were made, which may be seconds from their frame.
      set?.reportOnChange &&
      isPlausible(timeStamp) &&
      isPlausible(1e6 * (screen.stampLead + time));
    // Time stamps that agree prove the PTS right, wherever the muxer put the packet.
    if (hasStamps && this.checkStamps(screen.stampLead - (timeStamp / 1e6 - time), packet, place)) this.byPts.agree();
    else if (packet.ptsSource === 'pes') this.checkPts(time - screen.place, screen, place);
  }

  finish(): void {
    this.byPts.finish();
    this.byStamps.finish();
  }

  /** Video may be sent up to 10 s before it is due, and KLV that is sent just in time then lies behind it. */
  private checkPts(offset: number, { ahead, step }: Screen, place: Place): void {
    const allowed = this.findings.limits['klv-sync'].maxPtsSeconds;
    if (offset <= allowed + step && -offset <= Math.max(allowed, Math.min(ahead, MAX_SKEW) + GRACE || 0))
      this.byPts.agree();
    else {
      const measured = beyond(Math.abs(offset), allowed, 1);
      const message = `the KLV's PTS is ${measured} s ${offset > 0 ? 'ahead of' : 'behind'} the video's`;
      this.byPts.disagree(place, { kind: 'pts', message, measured, allowed, unit: 's' });
    }
  }

  /** `late` is how much older the packet's time stamp is than that of the frame with its time. */
  private checkStamps(late: number, { ptsSource }: KlvPacket, place: Place): boolean {
    const allowed = this.findings.limits['klv-sync'].maxSeconds;
    const seconds = Math.abs(late);
    if (seconds <= allowed) {
      this.byStamps.agree();
      return true;
    }
    const measured = beyond(seconds, allowed, 2);
    const isNear = (offset: number) => Math.abs(seconds - offset) <= SAME_OFFSET;
    const zone = 1800 * Math.round(seconds / 1800);
    let cause =
      late > 0
        ? 'The telemetry reaches the muxer later than its picture.'
        : 'The picture reaches the muxer later than its telemetry.';
    if (ptsSource !== 'pes' && late < 0 && isNear(10)) cause = REMUXED;
    else if (TIME_SCALES.some(isNear))
      cause = 'The two are stamped on different time scales: the offset is that of the leap seconds.';
    else if (zone > 0 && zone <= MAX_ZONE && isNear(zone)) cause = 'One of the two is stamped in local time, not UTC.';
    else if (seconds > MAX_SKEW) cause = 'The two are stamped by clocks that are set differently.';
    const message = `the KLV is ${measured} s ${late > 0 ? 'late' : 'early'} against the time stamps in the video`;
    this.byStamps.disagree(place, { kind: 'stamps', message, cause, measured, allowed, unit: 's' });
    return false;
  }
}
