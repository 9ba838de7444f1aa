import { rounded } from '../../base/values.js';
import { type Fault, type Findings, isWorse, type Place } from '../findings.js';
import type { Limits, RuleName } from './index.js';

type LastingRule = { [Name in RuleName]: Limits[Name] extends { minSeconds: number } ? Name : never }[RuleName];

/** Reports a disagreement only once it has lasted, since sources that are sampled at different moments part now and then. */
export class Streak {
  hasAgreed = false;
  private since: Place | undefined = undefined;
  private lasted = 0;
  private time = 0;
  private held: { place: Place; worst: Fault; count: number } | undefined = undefined;

  /** A recording that never agrees is at fault however short it is, given the `least` count. */
  constructor(
    private readonly findings: Findings,
    private readonly rule: LastingRule,
    private readonly least = 1,
  ) {}

  get isOpen(): boolean {
    return this.since !== undefined;
  }

  agree(): void {
    this.hasAgreed = true;
    this.since = this.held = undefined;
  }

  /** It agrees only with some leniency. That wears a disagreement down, so one that slews hide by turns is still found. */
  excuse(place: Place): void {
    this.hasAgreed = true;
    this.lasted = Math.min(this.lasted, this.minSeconds) - this.stepTo(place) / 2;
    if (this.lasted <= 0) this.agree();
  }

  disagree(place: Place, fault: Fault): void {
    const step = this.stepTo(place);
    this.lasted = this.since ? this.lasted + step : 0;
    this.hold(place, fault);
    if (rounded(this.lasted) >= this.minSeconds) this.report();
  }

  /** It may be no fault, and counts only if nothing ever agrees. */
  suspect(place: Place, fault: Fault): void {
    this.stepTo(place);
    if (this.hasAgreed) this.agree();
    else this.hold(place, fault);
  }

  finish(): void {
    if (!this.hasAgreed && (this.held?.count ?? 0) >= this.least) this.report();
  }

  private get minSeconds(): number {
    return this.findings.limits[this.rule].minSeconds;
  }

  private stepTo({ time }: Place): number {
    const step = (time ?? 0) - this.time;
    this.time = time ?? 0;
    return step;
  }

  private hold(place: Place, fault: Fault): void {
    const { held } = this;
    this.since ??= place;
    const worst = held && !isWorse(fault, held.worst) ? held.worst : fault;
    this.held = { place, worst, count: (held?.count ?? 0) + (fault.count ?? 1) };
  }

  private report(): void {
    const { held, since } = this;
    if (held) this.findings.add(this.rule, held.place, { ...held.worst, count: held.count, since });
    this.held = undefined;
  }
}
