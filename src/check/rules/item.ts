import { detailOf, gravityOf, type Problem } from '../../base/problems.js';
import type { RecordView } from '../../flight/record.js';
import { berSize } from '../../klv/ber.js';
import { KEY_SIZE } from '../../klv/key.js';
import type { Row } from '../../klv/row.js';
import type { Item, SetDefinition } from '../../klv/set.js';
import type { Fault, Findings, Place } from '../findings.js';
import type { RuleName } from './index.js';

export type RuleFault = [RuleName, Fault];

const HARMLESS_CAUSE = 'Many encoders do this, and nothing is lost.';
const MAX_KIND = 200;

/** Judges what is wrong with a packet's items, and their choice, order and lengths. */
export class ItemRules {
  /** A problem is the same object for as long as its item's bytes stay the same. */
  private readonly faults = new WeakMap<Problem, RuleFault | null>();
  private readonly required = new WeakMap<SetDefinition, Item[]>();

  constructor(private readonly findings: Findings) {}

  check({ problems, packet }: RecordView, row: Row, place: Place): void {
    for (const problem of problems ?? []) {
      if (!this.faults.has(problem)) this.faults.set(problem, faultOf(problem));
      const found = this.faults.get(problem);
      if (found) this.findings.add(found[0], place, found[1]);
    }
    const { set } = row;
    if (!set?.ordered) return;
    for (const item of this.requiredOf(set)) this.checkRequired(item, set, row, place);
    if (row.isPadded || packet.valueStart - packet.start - KEY_SIZE > berSize(packet.end - packet.valueStart)) {
      const message = 'a BER length has more bytes than it needs';
      this.findings.add('framing', place, { kind: message, message, harmless: true, cause: HARMLESS_CAUSE });
    }
  }

  private checkRequired(item: Item, set: SetDefinition, row: Row, place: Place): void {
    const isChecksum = item.tag === set.checksum?.tag;
    if (isChecksum && row.endsInChecksum) return;
    const slot = row.sentAs(item);
    // Items beyond a break in the framing may well be there.
    if (!slot && !row.isWhole) return;
    if (!slot) this.add('required-item', item, 'is missing', place);
    else if (slot.isEmpty) this.add('required-item', item, 'is empty', place);
    else if (item.name === set.timeStamp?.[0] && row.sent[0] !== slot)
      this.add('item-order', item, 'is not first', place);
    else if (isChecksum && (row.sent[row.count - 1] !== slot || !row.isWhole))
      this.add('item-order', item, 'is not last, so it cannot be verified', place);
  }

  private add(rule: RuleName, { tag, name }: Item, fault: string, place: Place): void {
    const message = `tag ${tag} (${name}) ${fault}`;
    this.findings.add(rule, place, { kind: message, message });
  }

  /** In the order in which they are sent, with the checksum last. */
  private requiredOf(set: SetDefinition): Item[] {
    let items = this.required.get(set);
    if (!items) {
      const isChecksum = ({ tag }: Item) => Number(tag === set.checksum?.tag);
      items = [...set.byTag.values()].filter((item) => item.required).sort((a, b) => isChecksum(a) - isChecksum(b));
      this.required.set(set, items);
    }
    return items;
  }
}

function faultOf(problem: Problem): RuleFault | null {
  const { code, message, field = '', tag } = problem;
  const { lengths, code: exactCode } = detailOf(problem);
  const { rule, level, toldApart } = gravityOf(exactCode);
  if (rule === null || toldApart) return null;
  const fault: Fault = {
    kind: `${code} ${field.replace(/\.\d+/g, '').slice(0, MAX_KIND)}`,
    message: tag === undefined ? message : `tag ${tag}, ${message}`,
    ...(level === 'info' && { harmless: true, cause: HARMLESS_CAUSE }),
    ...(lengths && { measured: lengths.sent, allowed: lengths.allowed, unit: 'bytes' }),
  };
  return [rule, fault];
}
