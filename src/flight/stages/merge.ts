import { SAME_TIME } from '../../base/time.js';
import type { Row } from '../../klv/row.js';
import { itemByName, type SetDefinition } from '../../klv/set.js';
import type { RecordView } from '../record.js';
import { type HeldParts, hasParts, isInForce, PartMerger } from './parts.js';

/** Time stamps that step back by less than this many seconds are out of order; by more, of another recording. */
export const MAX_REORDER = 1;

/** Fills records with the items still in force, for each stream by itself. */
export class Merger {
  private readonly streams = new WeakMap<Row, { now: number; time: number; parts: HeldParts }>();
  private readonly parts = new PartMerger();
  private sentCount = 0;
  private sentSpecial: RecordView['special'] = undefined;

  /** Without `withParts`, lists and segments stay as sent, so that `unmerge` can give back the record as it was. */
  constructor(private readonly withParts = true) {}

  /** Undoes the last `merge`. */
  unmerge(view: RecordView): RecordView {
    view.count = this.sentCount;
    view.special = this.sentSpecial;
    return view;
  }

  /** The slots that were sent stay first, and those in force follow. */
  merge(view: RecordView): RecordView {
    const { row, slots } = view;
    this.sentCount = view.count;
    this.sentSpecial = view.special;
    if (!row?.set?.reportOnChange || !view.packet.trusted) return view;
    const { now, packets } = row;
    const stream = this.streamOf(row);
    const { pts, time } = view.packet;
    const back = stream.now - now;
    // Where the timeline puts the packet back by as much, it is merely late.
    const isLate = pts !== null && time !== null && stream.time - time > back / 2;
    const startsAnew = back > MAX_REORDER - SAME_TIME && !isLate;
    stream.now = now;
    stream.time = time ?? 0;
    if (startsAnew) this.parts.expire(stream.parts, Infinity);
    const { held } = row;
    let kept = 0;
    for (let at = 0; at < held.length; at++) {
      const slot = held[at];
      slot.isHeld = (slot.sentIn === packets || (!startsAnew && isInForce(now - slot.sentAt))) && !slot.isEmpty;
      if (slot.isHeld) held[kept++] = slot;
      if (!slot.isHeld || slot.seenIn === packets) continue;
      slots[view.count++] = slot;
      if (slot.special) view.special = { ...view.special, ...slot.special };
    }
    if (kept < held.length) held.length = kept;
    let inParts = stream.parts.size > 0;
    for (let at = 0; at < row.count; at++) {
      const slot = slots[at];
      slot.sentAt = now;
      // A slot that stands in for an unreadable item has not been seen itself.
      if (slot.isHeld || slot.item.momentary || slot.seenIn !== packets) continue;
      if (hasParts(slot.item)) inParts = true;
      else if (!slot.isEmpty) slot.isHeld = held.push(slot) > 0;
    }
    if (inParts && this.withParts) this.mergeParts(view, row.set, stream.parts, now);
    return view;
  }

  private mergeParts(view: RecordView, set: SetDefinition, held: HeldParts, now: number): void {
    const { slots } = view;
    const sent = slots.slice(0, view.count).filter(({ item }) => hasParts(item));
    const values = Object.fromEntries(sent.map(({ name, value }) => [name, value]));
    for (const [name, value] of Object.entries(this.parts.update(set, held, values, now, view.special ?? {}))) {
      const slot = sent.find((each) => each.name === name);
      const item = itemByName(set, name);
      if (slot) slots[slots.indexOf(slot)] = slot.with(value);
      else if (item && view.row) slots[view.count++] = view.row.slotFor(item.tag).with(value);
    }
  }

  private streamOf(row: Row) {
    let stream = this.streams.get(row);
    if (!stream) {
      stream = { now: row.now, time: 0, parts: new Map() };
      this.streams.set(row, stream);
    }
    return stream;
  }
}
