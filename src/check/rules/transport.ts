import { gravityOf, type Notice } from '../../base/problems.js';
import { rounded } from '../../base/values.js';
import type { Program } from '../../transport/programs.js';
import type { Stream } from '../../transport/stream.js';
import { TICKS_PER_SECOND } from '../../transport/time/ticks.js';
import { beyond, type Fault, type Findings, type Place } from '../findings.js';
import { carriageFaults } from './carriage.js';
import type { RuleName } from './index.js';

/** A longer step of the PCR is a jump of the clock, not a late PCR. */
const MAX_PCR_STEP = 10;
/** The PCR base is rounded to a tick. */
const PCR_ROUNDING = 1.5 / TICKS_PER_SECOND;
/** The PCR and the PTS of one jump come within this many seconds of each other. */
const SAME_JUMP = 2;
/** And within this many bytes. */
const SAME_PLACE = 2 ** 20;
/** The timeline has judged a step after so many seconds. */
const MAX_VERDICT_DELAY = 12;
const MAX_LEAPS = 256;
const PAT = -1;
const LOST = 'Packets were lost there; the muxer is not at fault.';

const LOSSES: (RuleName | null)[] = ['continuity', 'sync-loss', 'transport-error', 'psi-crc'];

/** Where a notice says more than its rule. */
const CAUSES: Record<string, string | undefined> = {
  'other-flow': 'The capture holds several flows, and only one is judged.',
  'cell-header': 'FFmpeg takes the header off only the first cell of each PES. Nothing is lost.',
  'klv-early': 'The remux waits for a PTS that never comes, and writes the KLV ahead of the video meanwhile.',
  'leading-bytes': 'The recording begins inside a packet. Nothing else is lost.',
  'pcr-stuck': 'The muxer does not advance its clock.',
  repeat: 'The link delivers some data twice.',
  connection: 'The connection to the sender broke.',
};

interface TableClock {
  pid: number;
  /** The first PCR after the last arrival, in seconds; NaN until it comes. */
  since: number;
  /** The longest that the table has surely been absent since. */
  absent: number;
  /** Where it last came. */
  offset: number;
}

/** Judges the transport stream: the demuxer's notices, the spacing of tables and PCRs, and each PID's carriage. */
export class TransportRules {
  /** The latest known `time`, to place faults that have none of their own. */
  now: number | null = null;
  /** For each PID with a PCR, where its last two are. */
  private readonly withPcr = new Map<number, { last: number; before: number }>();
  /** Where data was last lost. */
  private lossAt = -1;
  private readonly tables = new Map<number, TableClock>();
  private readonly pcrPids = new Map<number, number>();
  /** Tables are timed by the first PID that has a PCR. */
  private clockPid = -1;
  private elapsed = 0;
  private offset = 0;
  /** Leaps of the PCR wait for the timeline's verdict, since those of an outage are no jumps. */
  private leaps: { at: number; place: Place; fault: Fault }[] = [];
  private outageAt = -Infinity;

  constructor(private readonly findings: Findings) {}

  notice({ code, level, message, offset, pid, seconds }: Notice): void {
    const { rule, toldApart } = gravityOf(code);
    const place = this.at(offset, pid);
    if (code === 'clock-jump' && this.leaps.length === 0) this.findings.add('clock-jump', place, { message });
    if (code === 'outage') {
      this.outageAt = this.elapsed;
      this.leaps = this.leaps.filter(
        (leap) => Math.abs((leap.place.offset ?? 0) - offset) > SAME_PLACE || Number(leap.fault.measured) < 0,
      );
    }
    if (LOSSES.includes(rule) && level === 'warn') this.lossAt = Math.max(this.lossAt, offset);
    if (rule === null || toldApart) return;
    const fault: Fault = {
      kind: code,
      message,
      cause: CAUSES[code],
      harmless: level === 'info' || code === 'other-flow',
    };
    if (seconds !== undefined) Object.assign(fault, { measured: Math.abs(seconds), unit: 's' });
    this.findings.add(rule, place, fault);
  }

  finish(streams: Iterable<Stream>, spans: ReadonlyMap<number | null, { first: Place; last: Place }>): void {
    while (this.leaps.length > 0) this.tellLeap();
    for (const [key, table] of this.tables) {
      // A program may leave the multiplex, and its PMT with it.
      if (key === PAT || this.tables.size <= 2) this.judgeTable(key, table, this.offset);
    }
    this.judgeCarriage(streams, spans);
  }

  judgeCarriage(streams: Iterable<Stream>, spans: ReadonlyMap<number | null, { first: Place; last: Place }>): void {
    for (const stream of streams) {
      const { pid, program } = stream;
      const { first, last } = spans.get(pid) ?? { last: { time: null, offset: null, pid } };
      for (const fault of carriageFaults(stream)) {
        this.findings.add('carriage', last, { ...fault, kind: fault.message, since: first });
      }
      const pcrPid = program === null ? undefined : this.pcrPids.get(program);
      const lasted = (last.time ?? 0) - (first?.time ?? 0);
      if (pcrPid !== undefined && !this.withPcr.has(pcrPid) && lasted > 1) {
        const fault = { kind: 'none', message: `program ${program} has no PCR`, since: first };
        this.findings.add('pcr-interval', last, fault);
      }
    }
  }

  private at(offset: number, pid: number | null): Place {
    return { time: this.now, offset, pid };
  }

  program({ number, pcrPid }: Program): void {
    this.pcrPids.set(number, pcrPid);
  }

  table(pid: number, _tableId: number, offset: number, program: number | null): void {
    const key = program ?? PAT;
    const table = this.tables.get(key);
    if (table) this.judgeTable(key, table, offset);
    this.tables.set(key, { pid, since: Number.NaN, absent: 0, offset });
  }

  /** A file has no arrival times, so only the PCRs that lie between two tables prove how far apart they are. */
  private judgeTable(key: number, { pid, absent, offset: from }: TableClock, offset: number): void {
    const allowed = this.findings.limits['psi-interval'].maxSeconds;
    if (absent === 0 || absent < allowed - PCR_ROUNDING) return;
    const message = `the ${key === PAT ? 'PAT' : 'PMT'} is not repeated for at least ${rounded(absent)} s`;
    const measured = Math.max(absent, allowed);
    this.findings.add('psi-interval', this.at(offset, pid), {
      message,
      measured,
      allowed,
      unit: 's',
      ...this.lossSince(from),
    });
  }

  pcr(pid: number, seconds: number, offset: number): void {
    const seen = this.withPcr.get(pid) ?? { last: offset, before: offset };
    if (seen.last === offset) this.withPcr.set(pid, seen);
    if (this.clockPid < 0) this.clockPid = pid;
    this.judgeInterval(pid, seconds, offset, seen.last);
    seen.before = seen.last;
    seen.last = offset;
    if (pid === this.clockPid) this.advance(seconds, offset);
    if (this.leaps.length > 0 && (this.elapsed - this.leaps[0].at > MAX_VERDICT_DELAY || this.leaps.length > MAX_LEAPS))
      this.tellLeap();
  }

  private lossSince(offset: number): Partial<Fault> | undefined {
    return this.lossAt > offset ? { kind: 'loss', cause: LOST } : undefined;
  }

  private judgeInterval(pid: number, seconds: number, offset: number, from: number): void {
    const allowed = this.findings.limits['pcr-interval'].maxSeconds;
    if (seconds <= allowed + PCR_ROUNDING) return;
    const message = `PCRs are ${beyond(seconds, allowed)} s apart`;
    this.findings.add('pcr-interval', this.at(offset, pid), {
      message,
      measured: seconds,
      allowed,
      unit: 's',
      ...this.lossSince(from),
    });
  }

  pcrLeap(pid: number, seconds: number, flagged: boolean, offset: number): void {
    if (seconds > 0 && seconds <= MAX_PCR_STEP && !flagged) {
      // A leap is told one PCR late.
      this.judgeInterval(pid, seconds, offset, this.withPcr.get(pid)?.before ?? offset);
      if (pid === this.clockPid) this.advance(seconds, offset);
      return;
    }
    const allowed = this.findings.limits['pcr-interval'].maxSeconds;
    const message = `the PCR jumps by ${rounded(seconds)} s, ${flagged ? 'flagged as a' : 'with no flag of'} discontinuity`;
    const isOutage = seconds > 0 && this.elapsed - this.outageAt <= SAME_JUMP;
    if (!isOutage)
      this.leaps.push({
        at: this.elapsed,
        place: this.at(offset, pid),
        fault: { message, measured: seconds, allowed, unit: 's', harmless: flagged },
      });
  }

  private tellLeap(): void {
    const leap = this.leaps.shift();
    if (leap) this.findings.add('clock-jump', leap.place, leap.fault);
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
