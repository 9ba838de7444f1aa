import type { ChalkInstance } from 'chalk';
import { writeNumberTo } from '../base/digits.js';
import type { Output } from '../base/output.js';
import { printable } from '../base/text.js';
import type { RecordSink, RecordView } from '../flight/record.js';
import type { SetDefinition } from '../klv/set.js';
import { type Item, itemByName } from '../klv/set.js';
import type { Slot } from '../klv/slot.js';
import { SlotWriter } from './slot-writer.js';

const NAME_WIDTH = 44;
const HEX_KEYS = ['key', 'value', 'raw'] as const;

/** Records for reading: a heading for each, then a line for each item with its name and unit. */
export function readableText(out: Output, colour: ChalkInstance): RecordSink {
  const labelOf = (title: string, depth: number) => `${colour.cyan(('  '.repeat(depth) + title).padEnd(NAME_WIDTH))} `;
  const unitOf = (item?: Item) => (item?.unit ? colour.dim(` ${printable(item.unit)}`) : '');
  /** The label and the unit of each item that has been met, at the depth where it was last. */
  const styled = new WeakMap<Item, { depth: number; label: string; unit: string }>();

  function styleOf(item: Item, depth: number) {
    let style = styled.get(item);
    if (style?.depth !== depth) {
      style = { depth, label: labelOf(printable(item.title), depth), unit: unitOf(item) };
      styled.set(item, style);
    }
    return style;
  }

  /** `set` names the members of the value, or of its entries. */
  function linesOf(
    title: string,
    item: Item | undefined,
    set: SetDefinition | undefined,
    value: unknown,
    path: string,
    depth: number,
    special: Slot['special'],
  ): string {
    if (!isGroup(value)) {
      const { label, unit } = item ? styleOf(item, depth) : { label: labelOf(title, depth), unit: '' };
      return `${label}${value === null ? colour.yellow(special?.[path] ?? 'unreadable') : show(value) + unit}\n`;
    }
    const isList = Array.isArray(value);
    let lines = `${colour.cyan('  '.repeat(depth) + title)}\n`;
    for (const name of Object.keys(value)) {
      const inner = set && !isList ? itemByName(set, name) : undefined;
      const innerTitle = isList ? `[${name}]` : (inner?.title ?? printable(name));
      lines += linesOf(
        innerTitle,
        inner,
        isList ? set : inner?.codec.set,
        value[name],
        special ? `${path}.${name}` : '',
        depth + 1,
        special,
      );
    }
    return lines;
  }

  const fields = new SlotWriter(out, {
    label: ({ item }) => styleOf(item, 1).label,
    isWhole: ({ value }) => value === null || isGroup(value),
    tail: ({ item }) => `${unitOf(item)}\n`,
    write: ({ item, name, value, special }) =>
      out.text(
        value === null || isGroup(value)
          ? linesOf(printable(item.title), item, item.codec.set, value, name, 1, special)
          : show(value),
      ),
  });
  let title: { standard?: string | null; text: string } = { text: '' };
  return {
    write(view) {
      const { standard, checksum } = view.packet;
      if (standard !== title.standard)
        title = { standard, text: `${colour.bold(printable(standard ?? 'Unknown key'))}  ` };
      out.text(title.text);
      writePlace(out, view);
      out.text(checksum === null || checksum === 'ok' ? '\n' : `${colour.red(`  checksum ${checksum}`)}\n`);
      fields.write(view.slots, view.count);
      if (view.key !== undefined || view.raw !== undefined)
        for (const name of HEX_KEYS) if (view[name] !== undefined) out.text(`${labelOf(name, 1)}${view[name]}\n`);
      for (const { code, message } of view.problems ?? [])
        out.text(`${colour.yellow(`  ! ${code}: ${printable(message)}`)}\n`);
      out.text('\n');
    },
    end() {},
  };
}

function writePlace(out: Output, { packet, file }: RecordView): void {
  const { time, pts, ptsSource, program, pid, offset, frame } = packet;
  if (time !== null) {
    out.text(time.toFixed(3));
    out.text(' s  ');
  }
  if (frame) writeCount(out, 'frame ', frame.frame, '  ');
  if (pts !== null) writeCount(out, 'PTS ', pts, ptsSource === 'pes' ? '  ' : ` (from ${ptsSource})  `);
  if (program !== null) writeCount(out, 'program ', program, '  ');
  if (pid !== null) writeCount(out, 'PID ', pid, '  ');
  writeCount(out, 'byte ', offset, file ? `  ${printable(file)}` : '');
}

function writeCount(out: Output, before: string, count: number, after: string): void {
  out.text(before);
  writeNumberTo(out, count);
  out.text(after);
}

/** Whether a value needs lines of its own. */
function isGroup(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return !Array.isArray(value) || value.some((member) => typeof member === 'object');
}

function show(value: unknown): string {
  if (typeof value === 'number') return String(value);
  return printable(Array.isArray(value) ? value.join(', ') : String(value));
}
