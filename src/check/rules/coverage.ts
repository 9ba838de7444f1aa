import { rounded } from '../../base/values.js';
import type { KlvPacket } from '../../flight/packet.js';
import { type Findings, NOWHERE, type Place } from '../findings.js';
import type { Screen, Screens } from '../screen.js';

interface Coverage {
  packets: number;
  first: Place;
  last: Place;
  /** The earliest and latest `time`. */
  start: number;
  end: number;
  /** How far the video had come at the first packet and at the last, and the last one's time stamp in seconds. */
  firstShown: number;
  lastShown: number;
  stamp: number;
}

/**
 * Judges how well each program's KLV covers its video: gaps, rate and duration. KLV whose PTS is merely off has no gap,
 * so one counts only for as long as the video went by in the stream too.
 */
export class CoverageRules {
  packets = 0;
  private readonly klv = new Map<number | null, Coverage>();
  /** By PID, the seconds by which KLV was moved ahead of its video, and so ends before it. */
  readonly early = new Map<number | null, number>();

  constructor(
    private readonly findings: Findings,
    private readonly screens: Screens,
  ) {}

  packet({ program, time, timeStamp, trusted }: KlvPacket, place: Place, screen: Screen | undefined): void {
    this.packets++;
    if (time === null) return;
    const shown = screen?.time ?? 0;
    const stamp = trusted && timeStamp !== null ? timeStamp / 1e6 : Number.NaN;
    const coverage = this.klv.get(program) ?? this.begin(program, place, time, shown);
    const allowed = this.findings.limits['klv-gap'].maxSeconds;
    const byStamp = stamp - coverage.stamp;
    const isUnbroken = screen && shown - coverage.lastShown <= allowed && byStamp > 0 && rounded(byStamp) < allowed;
    if (!isUnbroken) this.gap(time - coverage.end, coverage.last, place, '');
    coverage.packets++;
    coverage.last = place;
    coverage.end = Math.max(coverage.end, time);
    coverage.lastShown = shown;
    coverage.stamp = stamp;
  }

  finish(): void {
    if (this.packets === 0) {
      this.findings.add('no-klv', NOWHERE, { message: 'no KLV was found', measured: 0, allowed: 1, unit: 'packets' });
      return;
    }
    let longest = 0;
    for (const [program, coverage] of this.klv) {
      const { first, last, start, end, firstShown, lastShown } = coverage;
      const video = this.screens.shown(program);
      if (video) {
        const { time, offset } = video;
        const reached = Math.max(end, lastShown) + (this.early.get(last.pid) ?? 0);
        this.gap(
          Math.min(start, firstShown),
          { time: 0, offset: null, pid: first.pid },
          first,
          ' at the start of the video',
        );
        this.gap(time - reached, last, { time, offset, pid: last.pid }, ' at the end of the video');
      }
      this.judgeRate(coverage);
      longest = Math.max(longest, end - start);
    }
    if (this.klv.size === 0) this.judgeRate({ packets: 0, first: NOWHERE, last: NOWHERE, start: 0, end: 0 });
    const { minDuration: allowed = 0 } = this.findings.config;
    if (rounded(longest) >= allowed) return;
    const message = `the KLV spans ${rounded(longest)} s`;
    this.findings.add('min-duration', NOWHERE, { message, measured: longest, allowed, unit: 's' });
  }

  private begin(program: number | null, place: Place, time: number, shown: number): Coverage {
    // KLV that came before any PMT belongs to the program that later claims its PID.
    const unclaimed = this.klv.get(null);
    const claimed = unclaimed?.last.pid === place.pid ? unclaimed : undefined;
    if (claimed) this.klv.delete(null);
    const coverage = claimed ?? {
      packets: 0,
      first: place,
      last: place,
      start: time,
      end: time,
      firstShown: shown,
      lastShown: shown,
      stamp: Number.NaN,
    };
    this.klv.set(program, coverage);
    return coverage;
  }

  private gap(measured: number, since: Place, place: Place, where: string): void {
    const allowed = this.findings.limits['klv-gap'].maxSeconds;
    if (rounded(measured) <= allowed) return;
    const message = `no KLV for ${rounded(measured)} s${where}`;
    this.findings.add('klv-gap', place, { kind: where, message, measured, allowed, unit: 's', since });
  }

  private judgeRate({
    packets,
    first,
    last,
    start,
    end,
  }: Pick<Coverage, 'packets' | 'first' | 'last' | 'start' | 'end'>): void {
    const { minRate: allowed = 0 } = this.findings.config;
    const measured = end > start ? Math.round((100 * (packets - 1)) / (end - start)) / 100 : 0;
    if (measured >= allowed) return;
    const message = `${measured} KLV packets a second`;
    this.findings.add('min-rate', last, { message, measured, allowed, unit: 'Hz', since: first });
  }
}
