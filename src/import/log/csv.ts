import { CsvError, type Info, parse } from 'csv-parse/sync';
import { type EntryOptions, MAX_RECORD_SIZE, type TelemetryEntry, TelemetryError } from '../telemetry-entry.js';
import { columnsFor, dialectOf, isNamed } from './headings.js';
import { EMPTY_TEXT, LogTable } from './table.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** A title and notes may stand above the header, within these bounds. */
const MAX_HEADER_LINE = 50;
const MAX_HEAD_SIZE = 1024 * 1024;

interface CsvRow {
  line: number;
  cells: string[];
}

function parseRows(text: string, delimiter: string, linesBefore: number): CsvRow[] {
  const options = {
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    trim: true,
    // Telling quoted cells apart is slow, and only an export has use for it.
    cast:
      /(^|,)""(,|$)/m.test(text) &&
      ((cell: string, { quoting }: { quoting: boolean }) => (quoting && cell === '' ? EMPTY_TEXT : cell)),
  };
  const rows = parse(text, { ...options, info: true }) as unknown as { record: string[]; info: Info }[];
  return rows.map(({ record, info }) => ({ line: linesBefore + info.lines, cells: record }));
}

/** The delimiter with which this line is a header, if it is one: it names a time stamp, a position, or mostly fields. */
function headerDelimiter(line: string, { sets, columns = [] }: EntryOptions): string | undefined {
  const scores = DELIMITERS.map((delimiter) => {
    const cells = line
      .split(delimiter)
      .map((cell) => cell.replaceAll('"', '').trim())
      .filter(Boolean);
    if (cells.includes('standard')) return cells.length;
    const names = columnsFor(sets[0], cells, dialectOf(cells), columns).flatMap((column) => column?.path[0] ?? []);
    // A note above the header may be a name and its value, as in "Date,2025-06-15".
    const isNote = cells.length === 2 && names.length === 1 && /^[\d+-]/.test(cells[1]);
    const isHeader =
      ['precisionTimeStamp', 'sensorLatitude'].some((name) => names.includes(name)) ||
      columns.some(([name]) => cells.some((cell) => isNamed(cell, name))) ||
      2 * names.length > cells.length;
    return isHeader && !isNote ? cells.length : 0;
  });
  const best = Math.max(...scores);
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : undefined;
}

/** The rows from the header on, parsed a run of whole lines at a time. */
class RowReader {
  delimiter: string | undefined;
  private pending = '';
  private lines = 0;

  constructor(private readonly options: EntryOptions) {}

  /** `text` is undefined at the end of the input. */
  push(text: string | undefined): CsvRow[] {
    this.pending += text ?? '\n';
    if (!this.findHeader(text === undefined)) return [];
    // A carriage return at the very end may be half of a line break.
    const end = 1 + Math.max(this.pending.lastIndexOf('\n'), this.pending.slice(0, -1).lastIndexOf('\r'));
    const whole = this.pending.slice(0, end);
    try {
      const rows = parseRows(whole, this.delimiter as string, this.lines);
      this.lines += whole.match(/\r\n?|\n/g)?.length ?? 0;
      this.pending = this.pending.slice(end);
      if (this.pending.length > MAX_RECORD_SIZE) throw new TelemetryError(this.lines + 1, 'the line does not end');
      return rows;
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      const isOpen = error.code === 'CSV_QUOTE_NOT_CLOSED';
      if (isOpen && text !== undefined && this.pending.length < MAX_RECORD_SIZE / 16) return [];
      const line = this.lines + (isOpen ? Number(error.records) + 1 : Number(error.lines));
      throw new TelemetryError(line, 'not valid CSV: a quotation mark is not closed, or is out of place');
    }
  }

  private findHeader(atEnd: boolean): boolean {
    while (this.delimiter === undefined) {
      const line = /^[^\r\n]*(\r\n|\n|\r(?=.))/.exec(this.pending.slice(0, MAX_HEAD_SIZE))?.[0];
      if (line === undefined && !atEnd && this.pending.length < MAX_HEAD_SIZE) return false;
      if (line === undefined || this.lines >= MAX_HEADER_LINE) {
        throw new TelemetryError(
          undefined,
          'neither JSON, subtitles, GPX, nor CSV with a heading that is known. Say what each is, as in --column "Breite=sensorLatitude"; `klvdump fields` lists the names',
        );
      }
      this.delimiter = headerDelimiter(line, this.options);
      if (this.delimiter !== undefined) break;
      this.pending = this.pending.slice(line.length);
      this.lines++;
    }
    return true;
  }
}

/** The entries of a CSV export or flight log. */
export async function* csvRows(texts: AsyncIterable<string>, options: EntryOptions): AsyncGenerator<TelemetryEntry> {
  const reader = new RowReader(options);
  let table: LogTable | undefined;
  let headings: string[] = [];
  let header = '';
  function* entries(rows: CsvRow[]): Generator<TelemetryEntry> {
    for (const { line, cells } of rows) {
      // Logs that were joined repeat their header.
      if (cells.every((cell) => cell === '' || cell === EMPTY_TEXT) || cells.join().replace('\ufeff', '') === header)
        continue;
      if (table) yield table.entry(line, headings, cells);
      else {
        headings = cells.map((cell) => cell.replace(EMPTY_TEXT, ''));
        header = cells.join();
        table = new LogTable(options, { mark: reader.delimiter === ';' ? ',' : undefined });
        table.requireColumns(headings);
      }
    }
  }
  for await (const text of texts) yield* entries(reader.push(text));
  if (!options.isCut()) yield* entries(reader.push(undefined));
  table?.end();
}
