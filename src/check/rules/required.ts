import { isObject } from '../../base/values.js';
import type { Row } from '../../klv/row.js';
import type { Item, SetDefinition } from '../../klv/set.js';
import { DECODED, type Slot } from '../../klv/slot.js';
import { revisionFor } from '../../misb/sets-by-fields.js';
import type { Fault, Findings, Place } from '../findings.js';
import type { RuleName } from './index.js';

/** What a table asks for: its required items with the checksum last, the items that hold sets, and the one that names its revision. */
interface Demands {
  required: Item[];
  nested: Item[];
  version: Item | undefined;
}

const NONE: Fault[] = [];

/** Judges whether each set of one stream, at any depth, has its required items, and in their places. */
export class RequiredRules {
  /** What the sets in each slot lack, and the version of its value for which that was worked out. */
  private readonly inner = new Map<Item, { version: number; faults: Fault[] }>();
  /** The revision that each set last named. */
  private readonly revisions = new Map<SetDefinition, unknown>();

  /** The last row and layout that had no fault. */
  private row: Row | undefined = undefined;
  private layout = 0;

  constructor(private readonly findings: Findings) {}

  check(set: SetDefinition, row: Row, place: Place): void {
    if (row === this.row && row.layout === this.layout && (row.endsInChecksum || !set.checksum)) return;
    this.row = row;
    this.layout = row.layout;
    const { required, nested, version } = demandsOf(set);
    if (version) this.noteRevision(set, row.sentAs(version)?.value);
    for (const item of required) this.checkItem(item, set, row, place);
    if (nested.length === 0) return;
    for (let at = 0; at < row.count; at++) {
      const slot = row.sent[at];
      if (slot.kind === DECODED && slot.item.codec.set)
        for (const fault of this.faultsIn(slot, set)) this.add('required-item', place, fault);
    }
  }

  private add(rule: RuleName, place: Place, fault: Fault): void {
    this.findings.add(rule, place, fault);
    this.row = undefined;
  }

  private checkItem(item: Item, set: SetDefinition, row: Row, place: Place): void {
    const isChecksum = item.tag === set.checksum?.tag;
    if (isChecksum && row.endsInChecksum) return;
    const slot = row.sentAs(item);
    const add = (rule: RuleName, fault: string) => this.add(rule, place, faultOf(item, '', fault));
    // Items beyond a break in the framing may well be there.
    if (!slot && (!row.isWhole || this.isExcused(item, set))) return;
    if (!slot) add('required-item', 'is missing');
    else if (slot.isEmpty) add('required-item', 'is empty');
    else if (!set.ordered) return;
    else if (item.name === set.timeStamp?.[0] && row.sent[0] !== slot) add('item-order', 'is not first');
    else if (isChecksum && (row.sent[row.count - 1] !== slot || !row.isWhole))
      add('item-order', 'is not last, so it cannot be verified');
  }

  private faultsIn(slot: Slot, parent: SetDefinition): Fault[] {
    let known = this.inner.get(slot.item);
    if (known?.version !== slot.version) {
      const faults = new Map<string | undefined, Fault>();
      const isBroken = slot.problems?.some(({ code }) => code === 'framing' || code === 'limit');
      if (!isBroken) this.search(slot.item, parent, slot.value, slot.name, faults);
      known = { version: slot.version, faults: faults.size > 0 ? [...faults.values()] : NONE };
      this.inner.set(slot.item, known);
    }
    return known.faults;
  }

  private search(
    holder: Item,
    parent: SetDefinition,
    value: unknown,
    path: string,
    faults: Map<string | undefined, Fault>,
  ): void {
    const { set: declared } = holder.codec;
    if (Array.isArray(value)) for (const each of value) this.search(holder, parent, each, path, faults);
    if (!declared || !isObject(value)) return;
    const set = declared.revision ? revisionFor(declared, value) : declared;
    const { required, nested, version } = demandsOf(set);
    if (version) this.noteRevision(set, value.version);
    // A segment or an amendment adds to its packet, and a nested set is under its packet's checksum.
    for (const item of set.standard === parent.standard && set.key && parent.key ? [] : required) {
      if (item.required === 'standalone' || item.tag === set.checksum?.tag) continue;
      if (value[item.name] !== undefined || this.isExcused(item, set)) continue;
      const fault = faultOf(item, `${path}.`, 'is missing');
      faults.set(fault.kind, fault);
    }
    for (const item of nested) {
      if (value[item.name]) this.search(item, set, value[item.name], `${path}.${item.name}`, faults);
    }
  }

  private noteRevision(set: SetDefinition, revision: unknown): void {
    if (typeof revision === 'number') this.revisions.set(set, revision);
  }

  /** A stream that names no revision is of an old one, but that is no excuse for not naming it. */
  private isExcused({ name, optionalUpTo = -1 }: Item, set: SetDefinition): boolean {
    return Number(this.revisions.get(set) ?? (name === 'version' ? Infinity : 0)) <= optionalUpTo;
  }
}

const DEMANDS = new WeakMap<SetDefinition, Demands>();

function demandsOf(set: SetDefinition): Demands {
  let demands = DEMANDS.get(set);
  if (!demands) {
    const items = [...set.byTag.values()];
    const isChecksum = ({ tag }: Item) => Number(tag === set.checksum?.tag);
    demands = {
      required: items.filter(({ required }) => required).sort((a, b) => isChecksum(a) - isChecksum(b)),
      nested: items.filter(({ codec }) => codec.set),
      version: items.find(({ name }) => name === 'version'),
    };
    DEMANDS.set(set, demands);
  }
  return demands;
}

function faultOf({ tag, name, optionalUpTo }: Item, path: string, fault: string): Fault {
  const message = `${typeof tag === 'number' ? `tag ${tag} (${path}${name})` : path + name} ${fault}`;
  // A recording may begin between two sets that name their revision.
  return { kind: message, message, recovered: name === 'version' && optionalUpTo !== undefined };
}
