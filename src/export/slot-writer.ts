import { NUMBER_SIZE, writeFixed, writeNumber, writeTime } from '../base/digits.js';
import { MAX_SNIPPET, type Output, put, Snippet } from '../base/output.js';
import { BySlot, isNumber, NUMBER, type Slot, TIME } from '../klv/slot.js';

/** How a format writes one item. */
export interface SlotStyle {
  /** The text before and behind a number or a time. */
  label(slot: Slot): string;
  tail(slot: Slot): string;
  /** What any other value is between those, or where `isWhole` says so the item's whole text. */
  text(slot: Slot): string;
  isWhole?(slot: Slot): boolean;
  /** A byte around a time, and one between two items. */
  quote?: number;
  separator?: number;
}

/** What is kept of one slot's text. */
class SlotText {
  /** The version of the last value written, and of the one whose text is kept because it came twice. */
  version = -1;
  keptVersion = -1;
  readonly kept = new Snippet('');

  constructor(
    readonly label: Snippet,
    readonly tail: Snippet,
  ) {}
}

/** Writes a slot's number or time without making a string. */
export function writeValue(view: DataView, at: number, slot: Slot): number {
  if (slot.kind === TIME) return writeTime(view, at, slot.number);
  return slot.kind === NUMBER && slot.decimals >= 0
    ? writeFixed(view, at, slot.number, slot.decimals)
    : writeNumber(view, at, slot.number);
}

/** The most bytes of one item that is written without a look at the room left: its label, its tail and its value. */
const MAX_ITEM = 9 * MAX_SNIPPET + 2 * NUMBER_SIZE;

/** Writes slots straight into the output buffer: digits for numbers and times, and kept text for what repeats. */
export class SlotWriter {
  private readonly texts: BySlot<SlotText>;
  private readonly quote: number;
  private readonly separator: number;

  constructor(
    private readonly out: Output,
    private readonly style: SlotStyle,
  ) {
    this.texts = new BySlot((slot) => new SlotText(new Snippet(style.label(slot)), new Snippet(style.tail(slot))));
    this.quote = style.quote ?? 0;
    this.separator = style.separator ?? 0;
  }

  write(slots: readonly Slot[], count: number): void {
    const { out, texts, separator } = this;
    const { view } = out;
    const room = out.buffer.length - MAX_ITEM;
    for (let index = 0; index < count; index++) {
      const slot = slots[index];
      const text = texts.of(slot);
      if (out.used > room) out.flush();
      if (index > 0 && separator > 0) view.setUint8(out.used++, separator);
      if (text.keptVersion === slot.version) out.used = put(view, out.used, text.kept);
      else this.writeAnew(slot, text);
    }
  }

  private writeAnew(slot: Slot, text: SlotText): void {
    const { out } = this;
    const { view, used: start } = out;
    if (isNumber(slot)) {
      const quote = slot.kind === TIME ? this.quote : 0;
      let at = put(view, start, text.label);
      if (quote > 0) view.setUint8(at++, quote);
      at = writeValue(view, at, slot);
      if (quote > 0) view.setUint8(at++, quote);
      out.used = text.tail.size > 0 ? put(view, at, text.tail) : at;
    } else if (!this.writeText(slot, text)) return;
    if (text.version === slot.version) {
      text.kept.take(view, start, out.used);
      text.keptVersion = slot.version;
    }
    text.version = slot.version;
  }

  /** Says whether the text is short, and so still all in the buffer. */
  private writeText(slot: Slot, { label, tail }: SlotText): boolean {
    const { out, style } = this;
    const text = style.text(slot);
    const isWhole = style.isWhole?.(slot);
    if (!isWhole) out.snippet(label);
    out.text(text);
    if (!isWhole) out.snippet(tail);
    return text.length <= MAX_SNIPPET;
  }
}
