import type { Output } from '../base/output.js';
import type { Spool } from '../base/spool.js';
import { printable } from '../base/terminal.js';
import type { RecordSink } from '../flight/stages/stage.js';

/** Spreadsheets hold no more. Further fields share one column, as JSON. */
const MAX_COLUMNS = 16_000;
const OVERFLOW = 'moreFields';

function* cellsOf(members: object, prefix = ''): Generator<[string, unknown]> {
  for (const [name, value] of Object.entries(members)) {
    if (typeof value === 'object' && value !== null && !Array.isArray(value))
      yield* cellsOf(value, `${prefix}${name}.`);
    else yield [prefix + name, value];
  }
}

/** An apostrophe keeps a spreadsheet from taking text for a formula, also where it splits at semicolons. */
function quoted(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  const text = printable(typeof value === 'string' ? value : JSON.stringify(value)).replace(
    /(^|;)(?=[\s"]*[=+\-@])/g,
    "$1'",
  );
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A row for each record. The rows wait in the spool, because the last record may still bring a new column. */
export function csvTable(out: Output, spool: Spool): RecordSink {
  const columns = new Map<string, number>();
  const encoder = new TextEncoder();
  return {
    write({ fields, special, problems, ...envelope }) {
      const row: string[] = [];
      const more: Record<string, unknown> = {};
      const place = (name: string, value: unknown) => {
        if (!columns.has(name)) columns.set(name, columns.size);
        row[columns.get(name) ?? 0] = quoted(value);
      };
      for (const [name, value] of Object.entries(envelope)) place(name, value);
      for (const [field, value] of cellsOf(fields)) {
        const name = field in envelope ? `fields.${field}` : field;
        if (columns.has(name) || columns.size < MAX_COLUMNS) place(name, value);
        else more[name] = value;
      }
      if (special) place('special', special);
      if (problems) place('problems', problems);
      if (Object.keys(more).length > 0) place(OVERFLOW, more);
      spool.add(encoder.encode(`${row.length},${row.join(',')}`));
    },
    end() {
      // Without the byte-order mark, Excel reads UTF-8 as the local code page.
      if (columns.size > 0) out.text(`\ufeff${[...columns.keys()].map(quoted).join(',')}\r\n`);
      const decoder = new TextDecoder();
      for (const entry of spool.drain()) {
        const comma = entry.indexOf(0x2c);
        out.bytes(entry.subarray(comma + 1));
        out.text(`${','.repeat(columns.size - Number(decoder.decode(entry.subarray(0, comma))))}\r\n`);
      }
    },
  };
}
