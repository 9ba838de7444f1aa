import { rounded } from '../../base/values.js';
import { type Findings, NOWHERE, type Place, placeOf } from '../findings.js';

interface Coverage {
  packets: number;
  first: Place;
  last: Place;
  /** The earliest and latest `time`. */
  start: number;
  end: number;
}

/** Judges how well each program's KLV covers its video: gaps, rate and duration. */
export class CoverageRules {
  packets = 0;
  private readonly klv = new Map<number | null, Coverage>();
  private readonly videoEnd = new Map<number | null, { time: number; offset: number }>();

  constructor(private readonly findings: Findings) {}

  frame(program: number | null, time: number, offset: number): void {
    const end = this.videoEnd.get(program);
    if (!end || time > end.time) this.videoEnd.set(program, { time, offset });
  }

  packet(program: number | null, place: Place): void {
    this.packets++;
    const { time } = place;
    if (time === null) return;
    const coverage = this.klv.get(program) ?? this.begin(program, place, time);
    this.gap(time - coverage.end, coverage.last, place, '');
    coverage.packets++;
    coverage.last = place;
    coverage.end = Math.max(coverage.end, time);
  }

  finish(): void {
    if (this.packets === 0) {
      this.findings.add('no-klv', NOWHERE, { message: 'no KLV was found', measured: 0, allowed: 1, unit: 'packets' });
      return;
    }
    let longest = 0;
    for (const [program, coverage] of this.klv) {
      const { first, last, start, end } = coverage;
      const video = this.videoEnd.get(program);
      if (video) {
        this.gap(start, { time: 0, offset: null, pid: first.pid }, first, ' at the start of the video');
        this.gap(video.time - end, last, { ...video, pid: last.pid }, ' at the end of the video');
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

  private begin(program: number | null, place: Place, time: number): Coverage {
    // KLV that came before any PMT belongs to the program that later claims its PID.
    const early = this.klv.get(null);
    const claimed = early?.last.pid === place.pid ? early : undefined;
    if (claimed) this.klv.delete(null);
    const coverage = claimed ?? { packets: 0, first: placeOf(place), last: place, start: time, end: time };
    this.klv.set(program, coverage);
    return coverage;
  }

  private gap(measured: number, since: Place, place: Place, where: string): void {
    const allowed = this.findings.limits['klv-gap'].maxSeconds;
    if (rounded(measured) <= allowed) return;
    const message = `no KLV for ${rounded(measured)} s${where}`;
    this.findings.add('klv-gap', place, { kind: where, message, measured, allowed, unit: 's', since });
  }

  private judgeRate({ packets, first, last, start, end }: Coverage): void {
    const { minRate: allowed = 0 } = this.findings.config;
    const measured = end > start ? Math.round((100 * (packets - 1)) / (end - start)) / 100 : 0;
    if (measured >= allowed) return;
    const message = `${measured} KLV packets a second`;
    this.findings.add('min-rate', last, { message, measured, allowed, unit: 'Hz', since: first });
  }
}
