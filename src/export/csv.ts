import { OVERFLOW_COLUMN, toCell } from '../base/cells.js';
import { NUMBER_SIZE, writeNumber } from '../base/digits.js';
import type { Output } from '../base/output.js';
import { MAX_SNIPPET, Snippet, type Spool } from '../base/output.js';
import { isWord } from '../base/text.js';
import { isObject } from '../base/values.js';
import type { RecordSink, RecordView } from '../flight/record.js';
import { BySlot, isNumber, Slot } from '../klv/slot.js';
import { writeValue } from './slot-writer.js';

/** Spreadsheets hold no more. Further fields share one column, as JSON. */
const MAX_COLUMNS = 16_000;
const MAX_KEPT = 8192;

/** Gives each member of a set or a pack under its dotted name. A list stays whole. */
function flatten(name: string, value: unknown, take: (name: string, value: unknown) => void): void {
  const members = isObject(value) ? Object.keys(value) : [];
  if (isObject(value) && members.length > 0)
    for (const member of members) flatten(`${name}.${member}`, value[member], take);
  else take(name, value);
}

function quoted(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (typeof value === 'string' && value !== '' && isWord(value)) return value;
  const text = toCell(typeof value === 'string' ? value : JSON.stringify(value), typeof value !== 'string');
  return /[",;]|^\s|\s$|^$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** The cells that a slot fills: one for a number or a time, and else one for each member of its value. */
interface SlotCells {
  column: number;
  version: number;
  members: { column: number; text: Snippet | string }[];
}

/** A cell of the row being written: a number or a time, text that is ready, or nothing. */
type Cell = Slot | Snippet | string | number | undefined;

const COMMA = 0x2c;
const CARRIAGE_RETURN = 0x0d;
const NEWLINE = new Snippet('\r\n');
const UNPLACED = -1;
/** The keys of a record that a field may share its name with. Such a field's column is `fields.` and its name. */
const ENVELOPE = new Set('pts ptsSource time program pid offset standard checksum'.split(' '));
const OPTIONAL_KEYS = ['file', 'frameTimeStamp', 'key', 'value', 'raw'];

/** A row for each record. The rows wait in the spool, because the last record may still bring a new column. */
export class CsvTable implements RecordSink {
  private readonly columns = new Map<string, number>();
  /** How many cells the rows have, up to which byte of the spool. */
  private readonly widths: { cells: number; end: number }[] = [];
  private readonly row: Cell[] = [];
  private readonly slots = new BySlot((): SlotCells => ({ column: UNPLACED, version: -1, members: [] }));
  /** The few texts that the keys of records have. */
  private readonly words = new Map<string, Snippet>();
  private more: Record<string, unknown> | undefined;

  constructor(
    private readonly out: Output,
    private readonly spool: Spool,
  ) {}

  write(view: RecordView): void {
    const { packet, slots, count } = view;
    if (view.file !== undefined) this.place('file', this.word(view.file));
    this.place('pts', packet.pts ?? undefined);
    this.place('ptsSource', this.word(packet.ptsSource));
    this.place('time', packet.time ?? undefined);
    if (packet.frame !== undefined) this.place('frame', packet.frame?.frame);
    if (view.frameTimeStamp !== undefined) this.place('frameTimeStamp', quoted(view.frameTimeStamp));
    this.place('program', packet.program ?? undefined);
    this.place('pid', packet.pid ?? undefined);
    this.place('offset', packet.offset);
    this.place('standard', this.word(packet.standard));
    this.place('checksum', this.word(packet.checksum));
    if (view.key !== undefined) this.place('key', view.key);
    if (view.value !== undefined) this.place('value', view.value);
    if (view.raw !== undefined) this.place('raw', view.raw);
    for (let at = 0; at < count; at++) this.placeSlot(slots[at], view);
    if (view.special) this.place('special', quoted(view.special));
    if (view.problems) this.place('problems', quoted(view.problems));
    if (this.more) this.place(OVERFLOW_COLUMN, quoted(this.more));
    this.more = undefined;
    this.writeRow();
  }

  end(): void {}

  *rest(): Iterable<void> {
    const { out, spool, columns } = this;
    // Without the byte-order mark, Excel reads UTF-8 as the local code page.
    if (columns.size > 0) out.text(`\ufeff${[...columns.keys()].map(quoted).join(',')}\r\n`);
    let at = 0;
    for (const { cells, end } of this.widths) {
      const padding = ','.repeat(columns.size - cells);
      while (at < end) {
        const bytes = spool.read(Math.min(end - at, 2 ** 18));
        at += bytes.length;
        // No cell holds a control character, so each return ends a row.
        let from = 0;
        for (
          let to = padding ? bytes.indexOf(CARRIAGE_RETURN) : -1;
          to >= 0;
          to = bytes.indexOf(CARRIAGE_RETURN, to + 1)
        ) {
          out.bytes(bytes.subarray(from, to));
          out.text(padding);
          from = to;
        }
        out.bytes(bytes.subarray(from));
        yield;
      }
    }
    spool.close();
  }

  private placeSlot(slot: Slot, view: RecordView): void {
    const cells = this.slots.of(slot);
    if (isNumber(slot)) {
      if (cells.column === UNPLACED) cells.column = this.columnOfField(slot.name, slot.value, view);
      if (cells.column !== UNPLACED) this.row[cells.column] = slot;
      return;
    }
    let { members } = cells;
    if (cells.version !== slot.version) {
      members = [];
      flatten(slot.name, slot.value, (name, value) => {
        const column = this.columnOfField(name, value, view);
        if (column !== UNPLACED) members.push({ column, text: quoted(value) });
      });
      // What is large, or has no column, is not kept for the next record.
      const isKept = !this.more && slot.weight <= MAX_KEPT;
      cells.version = isKept ? slot.version : -1;
      cells.members = isKept ? members : [];
    } else {
      for (const member of members)
        if (typeof member.text === 'string' && member.text.length <= MAX_SNIPPET)
          member.text = new Snippet(member.text);
    }
    for (const { column, text } of members) this.row[column] = text;
  }

  private columnOfField(field: string, value: unknown, view: RecordView): number {
    const isTaken =
      ENVELOPE.has(field) ||
      (field === 'frame' ? view.packet.frame : OPTIONAL_KEYS.includes(field) ? view[field as 'key'] : undefined) !==
        undefined;
    const name = isTaken ? `fields.${field}` : field;
    if (this.columns.has(name) || this.columns.size < MAX_COLUMNS) return this.columnOf(name);
    this.more ??= {};
    this.more[name] = value;
    return UNPLACED;
  }

  private columnOf(name: string): number {
    const column = this.columns.get(name);
    if (column !== undefined) return column;
    this.columns.set(name, this.row.length);
    return this.row.push(undefined) - 1;
  }

  private place(name: string, cell: Cell): void {
    this.row[this.columnOf(name)] = cell;
  }

  private word(text: string | null): Cell {
    if (text === null) return undefined;
    if (text.length > MAX_SNIPPET / 8) return quoted(text);
    if (!this.words.has(text)) this.words.set(text, new Snippet(quoted(text)));
    return this.words.get(text);
  }

  private writeRow(): void {
    const { row, widths, spool } = this;
    const { out } = spool;
    for (let column = 0; column < row.length; column++) {
      const cell = row[column];
      row[column] = undefined;
      out.reserve(NUMBER_SIZE);
      if (column > 0) out.buffer[out.used++] = COMMA;
      if (cell instanceof Slot) out.used = writeValue(out.view, out.used, cell);
      else if (cell instanceof Snippet) out.snippet(cell);
      else if (typeof cell === 'number') out.used = writeNumber(out.view, out.used, cell);
      else if (cell !== undefined) out.text(cell);
    }
    out.snippet(NEWLINE);
    if (widths[widths.length - 1]?.cells !== row.length) widths.push({ cells: row.length, end: 0 });
    widths[widths.length - 1].end = out.size;
  }
}
