import { NUMBER_SIZE, writeFixed, writeNumber, writeTime } from '../base/digits.js';
import { MAX_SNIPPET, type Output, put, Snippet } from '../base/output.js';
import { BySlot, isNumber, LINEAR, type Slot, TIME } from '../klv/slot.js';

/** How a format writes one item. */
export interface SlotStyle {
  /** The text before and behind a number or a time. */
  label(slot: Slot): string;
  tail(slot: Slot): string;
  /** Whether a time is in quotation marks. */
  quotesTimes?: boolean;
  /** A byte between two items. */
  separator?: number;
  /** The whole text of an item with any other value. */
  text(slot: Slot): string;
}

const QUOTE = new Snippet('"');

/** What is kept of one slot's text. */
class SlotText {
  /** The version of the last value written, and its text once that has come twice. */
  version = -1;
  kept: Snippet | undefined = undefined;

  constructor(
    readonly label: Snippet,
    readonly tail: Snippet,
  ) {}
}

export function writeValue(view: DataView, at: number, slot: Slot): number {
  if (slot.kind === TIME) return writeTime(view, at, slot.number);
  return slot.kind === LINEAR && slot.decimals >= 0
    ? writeFixed(view, at, slot.number, slot.decimals)
    : writeNumber(view, at, slot.number);
}

/** Writes slots straight into the output buffer: digits for numbers and times, and kept text for what repeats. */
export class SlotWriter {
  private readonly texts: BySlot<SlotText>;

  constructor(
    private readonly out: Output,
    private readonly style: SlotStyle,
  ) {
    this.texts = new BySlot((slot) => new SlotText(new Snippet(style.label(slot)), new Snippet(style.tail(slot))));
  }

  write(slots: readonly Slot[], count: number): void {
    const { out, texts } = this;
    const { view } = out;
    const room = out.buffer.length - 2 * 3 * MAX_SNIPPET - NUMBER_SIZE;
    const { separator = 0, quotesTimes = false } = this.style;
    let at = out.used;
    for (let index = 0; index < count; index++) {
      const slot = slots[index];
      const text = texts.of(slot);
      if (at > room) {
        out.used = at;
        out.flush();
        at = 0;
      }
      if (index > 0 && separator > 0) view.setUint8(at++, separator);
      if (slot.kind === TIME && quotesTimes) {
        at = put(
          view,
          put(view, writeTime(view, put(view, put(view, at, text.label), QUOTE), slot.number), QUOTE),
          text.tail,
        );
      } else if (isNumber(slot)) at = put(view, writeValue(view, put(view, at, text.label), slot), text.tail);
      else if (text.version === slot.version && text.kept) at = put(view, at, text.kept);
      else at = this.writeText(slot, text, at);
    }
    out.used = at;
  }

  private writeText(slot: Slot, known: SlotText, at: number): number {
    const text = this.style.text(slot);
    known.kept = known.version === slot.version && text.length <= MAX_SNIPPET ? new Snippet(text) : undefined;
    known.version = slot.version;
    this.out.used = at;
    this.out.text(text);
    return this.out.used;
  }
}
