import { rounded } from '../base/values.js';
import type { CheckConfig, Waiver } from './config.js';
import { type Limits, RULE_NAMES, RULES, type RuleName, type Severity } from './rules/index.js';

export interface Place {
  /** Seconds, on the records' `time` axis. */
  time: number | null;
  offset: number | null;
  pid: number | null;
}

/** All occurrences of one fault. `message`, `measured` and `allowed` are those of the worst. */
export interface Finding {
  rule: RuleName;
  severity: Severity;
  count: number;
  message: string;
  cause: string;
  first: Place;
  last: Place;
  measured: number | string | null;
  allowed: number | string | null;
  unit: string | null;
  /** The reason of the waiver that made this `info`. */
  waived?: string;
}

/** For a list that has no other place for the PID. */
export const messageWithPid = ({ first: { pid }, message }: Finding) =>
  pid === null ? message : `PID ${pid}: ${message}`;

export interface FileReport {
  file: string;
  passed: boolean;
  findings: Finding[];
}

export interface Fault {
  message: string;
  /** Tells faults of one rule and PID apart. */
  kind?: string;
  /** As a function, it is asked when the findings are listed, and so knows the whole recording. */
  cause?: string | (() => string | undefined);
  measured?: number | string;
  allowed?: number | string;
  unit?: string;
  /** A departure that does no harm is `info`, whatever the rule's severity. */
  harmless?: boolean;
  /** One whose value was read all the same is a warning at most. */
  recovered?: boolean;
  count?: number;
  /** Where it began, if before the place at which it is reported. */
  since?: Place;
}

export const NOWHERE: Place = { time: null, offset: null, pid: null };

/** Beyond this many findings of one rule, further kinds and PIDs share one. */
export const MAX_FINDINGS_PER_RULE = 32;
const SEVERITIES: Severity[] = ['error', 'warning', 'info'];

export function placeOf({ time, offset, pid }: Place): Place {
  return { time, offset, pid };
}

export function fails(finding: Finding, strict = false): boolean {
  return finding.severity === 'error' || (strict && finding.severity === 'warning');
}

export function fileReport(file: string, findings: Finding[], strict = false): FileReport {
  return { file, passed: !findings.some((finding) => fails(finding, strict)), findings };
}

/** The findings of an input that could not be read. */
export function unread(message: string, rule: 'unreadable' | 'no-klv' = 'unreadable'): Finding[] {
  const findings = new Findings({});
  findings.add(rule, NOWHERE, { message });
  return findings.list('');
}

type Tallied = Omit<Finding, 'cause'> & Pick<Fault, 'cause'>;

/** Tallies faults, in memory that does not grow with their number. */
export class Findings {
  readonly limits: Limits;
  private byRule = new Map<RuleName, Map<string, Tallied>>();

  constructor(readonly config: CheckConfig) {
    const limits = RULE_NAMES.map((name) => [name, { ...RULES[name].limits, ...this.settingOf(name) }]);
    this.limits = Object.fromEntries(limits) as Limits;
  }

  add(rule: RuleName, place: Place, fault: Fault): void {
    const setting = this.settingOf(rule).severity ?? RULES[rule].severity;
    if (setting === 'off') return;
    const severity = fault.harmless ? 'info' : fault.recovered && setting === 'error' ? 'warning' : setting;
    const kinds = this.byRule.get(rule) ?? new Map<string, Tallied>();
    this.byRule.set(rule, kinds);
    let key = `${severity} ${place.pid} ${fault.kind}`;
    if (!kinds.has(key) && kinds.size >= MAX_FINDINGS_PER_RULE) key = severity;
    const known = kinds.get(key);
    const count = (known?.count ?? 0) + (fault.count ?? 1);
    const last = placeOf(place);
    if (known && !isWorse(fault, known)) {
      known.count = count;
      known.last = last;
      return;
    }
    const { message, cause, measured = null, allowed = null, unit = null } = fault;
    const first = known?.first ?? placeOf(fault.since ?? place);
    kinds.set(key, { rule, severity, count, message, cause, first, last, measured, allowed, unit });
  }

  /** The list as it would be with what `judge` adds, which is then forgotten. */
  listWith(judge: () => void, file: string): Finding[] {
    const { byRule } = this;
    const copyOf = (kinds: Map<string, Tallied>) => new Map([...kinds].map(([key, tallied]) => [key, { ...tallied }]));
    this.byRule = new Map([...byRule].map(([rule, kinds]) => [rule, copyOf(kinds)]));
    judge();
    const list = this.list(file);
    this.byRule = byRule;
    return list;
  }

  /** The gravest first, with the waivers for `file` applied. */
  list(file: string): Finding[] {
    const findings = RULE_NAMES.flatMap((rule) => {
      const found = [...(this.byRule.get(rule)?.values() ?? [])].map(tidy);
      const counted = found.filter(({ severity }) => severity !== 'info');
      const total = counted.reduce((sum, { count }) => sum + count, 0);
      const waiver = this.config.waivers?.find((w) => w.rule === rule && total <= w.count && covers(w, file));
      if (waiver) for (const finding of counted) Object.assign(finding, { severity: 'info', waived: waiver.reason });
      return found;
    });
    return findings.sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity));
  }

  private settingOf(rule: RuleName): { severity?: Severity | 'off' } {
    const setting = this.config.rules?.[rule] ?? {};
    return typeof setting === 'string' ? { severity: setting } : setting;
  }
}

type Measure = Pick<Fault | Finding, 'measured' | 'allowed'>;

/** Whether the one value is further out than the other. Their limits may differ, and do not count. */
export function isWorse({ measured, allowed }: Measure, other: Measure): boolean {
  if (typeof measured !== 'number' || typeof allowed !== 'number') return false;
  if (typeof other.measured !== 'number') return true;
  return measured < allowed ? measured < other.measured : measured > other.measured;
}

/** A measured value for a message, with as many more decimals as it takes to tell it from its limit. */
export function beyond(measured: number, allowed: number, decimals = 3): number {
  let digits = decimals;
  while (digits < 12 && rounded(measured, digits) === rounded(allowed, digits)) digits++;
  return rounded(measured, digits);
}

function tidy(finding: Tallied): Finding {
  const short = <T>(value: T) => (typeof value === 'number' ? Number(value.toFixed(6)) : value);
  const { rule, cause, first, last, measured, allowed } = finding;
  return {
    ...finding,
    cause: (typeof cause === 'function' ? cause() : cause) ?? RULES[rule].cause,
    first: { ...first, time: short(first.time) },
    last: { ...last, time: short(last.time) },
    measured: short(measured),
    allowed: short(allowed),
  };
}

function covers(waiver: Waiver, file: string): boolean {
  const slashed = (path: string) => `/${path.replaceAll('\\', '/').replace(/^\.?\//, '')}`;
  return waiver.file === undefined || slashed(file).endsWith(slashed(waiver.file));
}
