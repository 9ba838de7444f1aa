import { NUMBER_SIZE, writeFixed, writeHex, writeNumber, writeTime } from '../base/digits.js';
import { MAX_SNIPPET, type Output, put, Snippet } from '../base/output.js';
import { BySlot, HEX, isNumber, MAX_HEX, NUMBER, type Slot, TIME } from '../klv/slot.js';

/** How a format writes one item. */
export interface SlotStyle {
  /** The text before and behind a number or a time. */
  label(slot: Slot): string;
  tail(slot: Slot): string;
  /** Writes any other value between those, or where `isWhole` says so the item's whole text. */
  write(slot: Slot): void;
  isWhole?(slot: Slot): boolean;
  /** The byte around a time or hex, and the text between two items. */
  quote?: number;
  separator?: string;
}

/** What is kept of one slot's text. */
class SlotText {
  /** The version of the last value written, and of the one whose text is kept because it came twice. */
  version = -1;
  keptVersion = -1;
  readonly kept = new Snippet('');

  /** `label` begins with the separator. */
  constructor(
    readonly label: Snippet,
    readonly tail: Snippet,
  ) {}
}

/** Writes a slot's number, time or hex without making a string. */
export function writeValue(view: DataView, at: number, slot: Slot): number {
  if (slot.kind === TIME) return writeTime(view, at, slot.number);
  if (slot.kind === HEX) return writeHex(view, at, slot.bytes, slot.size);
  return slot.kind === NUMBER && slot.decimals >= 0
    ? writeFixed(view, at, slot.number, slot.decimals)
    : writeNumber(view, at, slot.number);
}

/** The most bytes of one item that is written without a look at the room left: its label, its tail and its value. */
const MAX_ITEM = 9 * MAX_SNIPPET + 2 * (NUMBER_SIZE + MAX_HEX);

/** Writes slots straight into the output buffer: digits for numbers and times, and kept text for what repeats. */
export class SlotWriter {
  /** For the first item of a record, which has no separator, and for the others. */
  private readonly firsts: BySlot<SlotText>;
  private readonly others: BySlot<SlotText>;
  private readonly quote: number;

  constructor(
    private readonly out: Output,
    private readonly style: SlotStyle,
  ) {
    const textsBehind = (separator: string) =>
      new BySlot((slot) => new SlotText(new Snippet(separator + style.label(slot)), new Snippet(style.tail(slot))));
    this.firsts = textsBehind('');
    this.others = textsBehind(style.separator ?? '');
    this.quote = style.quote ?? 0;
  }

  write(slots: readonly Slot[], count: number): void {
    const { out, firsts, others } = this;
    const { view } = out;
    const room = out.buffer.length - MAX_ITEM;
    let at = out.used;
    for (let index = 0; index < count; index++) {
      const slot = slots[index];
      const text = (index === 0 ? firsts : others).of(slot);
      const { version, decimals } = slot;
      const isKept = text.keptVersion === version;
      if (at <= room && (isKept || (text.version !== version && slot.kind === NUMBER && decimals >= 0))) {
        at = put(view, at, isKept ? text.kept : text.label);
        if (isKept) continue;
        text.version = version;
        at = writeFixed(view, at, slot.number, decimals);
        if (text.tail.size > 0) at = put(view, at, text.tail);
      } else {
        out.used = at;
        out.reserve(MAX_ITEM);
        this.writeAnew(slot, text);
        at = out.used;
      }
    }
    out.used = at;
  }

  private writeAnew(slot: Slot, text: SlotText): void {
    const { out } = this;
    const { view, used: start, size } = out;
    if (isNumber(slot) || slot.kind === HEX) {
      const quote = slot.kind === TIME || slot.kind === HEX ? this.quote : 0;
      let at = put(view, start, text.label);
      if (quote > 0) view.setUint8(at++, quote);
      at = writeValue(view, at, slot);
      if (quote > 0) view.setUint8(at++, quote);
      out.used = text.tail.size > 0 ? put(view, at, text.tail) : at;
    } else this.writeDecoded(slot, text);
    // A text that is short is still all in the buffer.
    if (text.version === slot.version && out.size - size <= MAX_SNIPPET) {
      text.kept.take(view, start, out.used);
      text.keptVersion = slot.version;
    }
    text.version = slot.version;
  }

  private writeDecoded(slot: Slot, { label, tail }: SlotText): void {
    const { out, style } = this;
    const isWhole = style.isWhole?.(slot);
    if (!isWhole) out.snippet(label);
    style.write(slot);
    if (!isWhole) out.snippet(tail);
  }
}
