import { valuesAt } from '../../base/values.js';
import { type RecordView, slotNamed } from '../../flight/record.js';
import { MARKING_ITEMS } from '../../misb/st0102.js';
import { beyond, type Findings, NOWHERE, type Place } from '../findings.js';

const MAX_SHOWN = 80;
const MAX_KEPT = 1024;

/** Judges what fields say: security markings, and the configured ranges. */
export class FieldRules {
  private readonly ranges;
  private readonly markings = new Map<number | null, Map<string, string>>();
  private marked = false;
  private lastSet: object | undefined;

  constructor(private readonly findings: Findings) {
    const ranges = Object.entries(findings.config.ranges ?? {});
    this.ranges = ranges.map(([field, { min = -Infinity, max = Infinity }]) => {
      return { field, path: field.split('.'), min, max, compared: false };
    });
  }

  checkRanges(view: RecordView, place: Place): void {
    for (const range of this.ranges) {
      const { field, path, min, max } = range;
      for (const measured of valuesAt(slotNamed(view, path[0])?.value, path, 1)) {
        if (typeof measured !== 'number') continue;
        range.compared = true;
        if (measured >= min && measured <= max) continue;
        const [side, allowed] = measured < min ? ['below', min] : ['above', max];
        const message = `${field} is ${beyond(measured, allowed, 6)}, ${side} ${allowed}`;
        this.findings.add('field-range', place, { kind: field + side, message, measured, allowed });
      }
    }
  }

  /** Takes an ST 0102 set, nested or by itself. */
  checkMarking(security: Record<string, unknown>, place: Place): void {
    // A set is the same object for as long as its bytes stay the same.
    if (security !== this.lastSet) this.checkChange(security, place);
    this.lastSet = security;
    this.checkClassification(security, place);
  }

  private checkChange(security: Record<string, unknown>, place: Place): void {
    const known = this.markings.get(place.pid) ?? new Map<string, string>();
    this.markings.set(place.pid, known);
    // Only a whole set shows that a caveat was added or lifted.
    const isWhole = security.securityClassification && security.classifyingCountry && security.version;
    for (const kind of MARKING_ITEMS) {
      const sent = security[kind] ?? (isWhole ? '' : undefined);
      if (typeof sent !== 'string') continue;
      // A slice would keep the whole of a huge text alive.
      const measured = sent.length > MAX_KEPT ? [...sent.slice(0, MAX_KEPT)].join('') : sent;
      const allowed = known.get(kind) ?? measured;
      known.set(kind, measured);
      if (measured === allowed) continue;
      const [from, to] = [allowed.slice(0, MAX_SHOWN), measured.slice(0, MAX_SHOWN)];
      const message = `${kind} changes from "${from}" to "${to}"`;
      this.findings.add('security-change', place, { kind, message, measured: to, allowed: from });
    }
  }

  private checkClassification({ securityClassification: measured }: Record<string, unknown>, place: Place): void {
    const { classification: allowed } = this.findings.config;
    if (typeof measured !== 'string') return;
    this.marked = true;
    if (allowed === undefined || measured === allowed) return;
    const message = `the classification is ${measured}, not ${allowed}`;
    this.findings.add('classification', place, { kind: measured, message, measured, allowed });
  }

  finish(): void {
    const { classification: allowed } = this.findings.config;
    if (allowed !== undefined && !this.marked) {
      this.findings.add('classification', NOWHERE, { message: `there is no marking; ${allowed} is expected`, allowed });
    }
    for (const { field: kind, compared } of this.ranges) {
      if (compared) continue;
      const message = `${kind} never holds a number, so its range was not checked`;
      const cause = 'Add it to requiredFields if it must be sent.';
      this.findings.add('field-range', NOWHERE, { kind, message, cause, harmless: true });
    }
  }
}
