import { detailOf, gravityOf, type Problem } from '../../base/problems.js';
import type { RecordView } from '../../flight/record.js';
import { berSize } from '../../klv/ber.js';
import { KEY_SIZE } from '../../klv/key.js';
import type { Row } from '../../klv/row.js';
import type { Fault, Findings, Place } from '../findings.js';
import type { RuleName } from './index.js';

export type RuleFault = [RuleName, Fault];

const HARMLESS_CAUSE = 'Many encoders do this, and nothing is lost.';
const MAX_KIND = 200;

/** Judges what is wrong with a packet's items, and their lengths. */
export class ItemRules {
  /** A problem is the same object for as long as its item's bytes stay the same. */
  private readonly faults = new WeakMap<Problem, RuleFault | null>();

  constructor(private readonly findings: Findings) {}

  check({ problems, packet }: RecordView, row: Row, place: Place): void {
    for (const problem of problems ?? []) {
      if (!this.faults.has(problem)) this.faults.set(problem, faultOf(problem));
      const found = this.faults.get(problem);
      if (found) this.findings.add(found[0], place, found[1]);
    }
    if (!row.set?.ordered) return;
    if (row.isPadded || packet.valueStart - packet.start - KEY_SIZE > berSize(packet.end - packet.valueStart)) {
      const message = 'a BER length has more bytes than it needs';
      this.findings.add('framing', place, { kind: message, message, harmless: true, cause: HARMLESS_CAUSE });
    }
  }
}

function faultOf(problem: Problem): RuleFault | null {
  const { code, message, field = '', tag } = problem;
  const { lengths, code: exactCode } = detailOf(problem);
  const { rule, level, toldApart, recovered } = gravityOf(exactCode);
  if (rule === null || toldApart) return null;
  const fault: Fault = {
    kind: `${code} ${field.replace(/\.\d+/g, '').slice(0, MAX_KIND)}`,
    message: tag === undefined ? message : `tag ${tag}, ${message}`,
    recovered,
    ...(level === 'info' && { harmless: true, cause: HARMLESS_CAUSE }),
    ...(lengths && { measured: lengths.sent, allowed: lengths.allowed, unit: 'bytes' }),
  };
  return [rule, fault];
}
