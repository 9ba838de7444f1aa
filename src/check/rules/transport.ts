import { gravityOf, type Notice } from '../../base/problems.js';
import { rounded } from '../../base/values.js';
import type { Observer } from '../../transport/observer.js';
import type { Stream } from '../../transport/stream.js';
import { TICKS_PER_SECOND, ticksBetween } from '../../transport/timeline.js';
import type { Findings, Place } from '../findings.js';
import { carriageFaults } from './carriage.js';

/** A longer step of the PCR is a jump of the clock, not a late PCR. */
const MAX_PCR_STEP = 10;
/** The PCR base is rounded to a tick. */
const TICK = 1.5 / TICKS_PER_SECOND;
/** The PCR and the PTS of one jump come within this many seconds of each other. */
const SAME_JUMP = 2;
const PAT = -1;

interface TableClock {
  pid: number;
  /** The first PCR after the last arrival, in seconds; NaN until it comes. */
  since: number;
  /** The longest that the table has surely been absent since. */
  absent: number;
}

/** Judges the transport stream: the demuxer's notices, the spacing of tables and PCRs, and each PID's carriage. */
export class TransportRules {
  /** The latest known `time`, to place faults that have none of their own. */
  now: number | null = null;
  private readonly lastPcr = new Map<number, number>();
  private readonly tables = new Map<number, TableClock>();
  private readonly pcrPids = new Map<number, number>();
  /** Tables are timed by the first PID that has a PCR. */
  private clockPid = -1;
  private elapsed = 0;
  private offset = 0;
  private pcrJumpAt = -Infinity;

  readonly observer: Observer = {
    table: (pid, _tableId, offset, program) => this.table(program ?? PAT, pid, offset),
    program: ({ number, pcrPid }) => void this.pcrPids.set(number, pcrPid),
    pcr: (pid, pcr, discontinuity, offset) => this.pcr(pid, pcr, discontinuity, offset),
  };

  constructor(private readonly findings: Findings) {}

  notice({ code, level, message, offset, pid }: Notice): void {
    const { rule, toldApart } = gravityOf(code);
    const place = this.at(offset, pid);
    if (code === 'clock-jump' && this.elapsed - this.pcrJumpAt > SAME_JUMP)
      this.findings.add('clock-jump', place, { message });
    if (rule === null || toldApart) return;
    const cause = code === 'other-flow' ? 'The capture holds several flows, and only one is judged.' : undefined;
    this.findings.add(rule, place, { kind: code, message, cause, harmless: level === 'info' || cause !== undefined });
  }

  finish(streams: Iterable<Stream>, spans: ReadonlyMap<number | null, { first: Place; last: Place }>): void {
    for (const [key, table] of this.tables) {
      // A program may leave the multiplex, and its PMT with it.
      if (key === PAT || this.tables.size <= 2) this.judgeTable(key, table, this.offset);
    }
    for (const stream of streams) {
      const { pid, program } = stream;
      const { first, last } = spans.get(pid) ?? { last: { time: null, offset: null, pid } };
      for (const fault of carriageFaults(stream)) {
        this.findings.add('carriage', last, { ...fault, kind: fault.message, since: first });
      }
      const pcrPid = program === null ? undefined : this.pcrPids.get(program);
      const lasted = (last.time ?? 0) - (first?.time ?? 0);
      if (pcrPid !== undefined && !this.lastPcr.has(pcrPid) && lasted > 1) {
        const fault = { kind: 'none', message: `program ${program} has no PCR`, since: first };
        this.findings.add('pcr-interval', last, fault);
      }
    }
  }

  private at(offset: number, pid: number | null): Place {
    return { time: this.now, offset, pid };
  }

  private table(key: number, pid: number, offset: number): void {
    const table = this.tables.get(key);
    if (table) this.judgeTable(key, table, offset);
    this.tables.set(key, { pid, since: Number.NaN, absent: 0 });
  }

  /** A file has no arrival times, so only the PCRs that lie between two tables prove how far apart they are. */
  private judgeTable(key: number, { pid, absent }: TableClock, offset: number): void {
    const allowed = this.findings.limits['psi-interval'].maxSeconds;
    if (absent === 0 || absent < allowed - TICK) return;
    const message = `the ${key === PAT ? 'PAT' : 'PMT'} is not repeated for at least ${rounded(absent)} s`;
    this.findings.add('psi-interval', this.at(offset, pid), { message, measured: absent, allowed, unit: 's' });
  }

  private pcr(pid: number, pcr: number, discontinuity: boolean, offset: number): void {
    const last = this.lastPcr.get(pid);
    this.lastPcr.set(pid, pcr);
    if (this.clockPid < 0) this.clockPid = pid;
    const step = last === undefined ? 0 : ticksBetween(pcr, last) / TICKS_PER_SECOND;
    const allowed = this.findings.limits['pcr-interval'].maxSeconds;
    const late = step > allowed + TICK;
    const jumps = step < 0 || (late && (discontinuity || step > MAX_PCR_STEP));
    if (jumps) {
      this.pcrJumpAt = this.elapsed;
      const message = `the PCR jumps by ${rounded(step)} s, ${discontinuity ? 'flagged as a' : 'with no flag of'} discontinuity`;
      const fault = { message, measured: step, allowed, unit: 's', harmless: discontinuity };
      this.findings.add('clock-jump', this.at(offset, pid), fault);
    } else if (late) {
      const message = `PCRs are ${rounded(step)} s apart`;
      this.findings.add('pcr-interval', this.at(offset, pid), { message, measured: step, allowed, unit: 's' });
    }
    if (pid === this.clockPid) this.advance(jumps ? 0 : step, offset);
  }

  private advance(seconds: number, offset: number): void {
    this.elapsed += seconds;
    this.offset = offset;
    for (const table of this.tables.values()) {
      if (Number.isNaN(table.since)) table.since = this.elapsed;
      table.absent = this.elapsed - table.since;
    }
  }
}
