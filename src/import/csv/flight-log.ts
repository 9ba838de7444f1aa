import { CsvError, type Info, parse } from 'csv-parse/sync';
import { OVERFLOW_COLUMN, withoutEscapes, withoutGuards } from '../../base/cells.js';
import { suggest } from '../../base/suggest.js';
import { plainName } from '../../base/text.js';
import { type SetDefinition, withRevisions } from '../../klv/set.js';
import { atLine, type EntryOptions, MAX_RECORD_SIZE, type TelemetryEntry, TelemetryError } from '../telemetry-entry.js';
import { checkUnit, columnFor, type LogColumn, place } from './log-columns.js';
import { TypedText } from './typed-text.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** A title and notes may stand above the header, within these bounds. */
const MAX_HEADER_LINE = 50;
const MAX_HEAD_SIZE = 1024 * 1024;
/** The keys of a record other than its fields, as a CSV export has them. */
const ENVELOPE = new Set(
  'pts ptssource time program pid offset standard checksum key value special problems raw file'.split(' '),
);
const NO_VALUE = /^(nan|null|n\/a|#n\/a|na|none|-)$/i;

/** Stands for a cell that is a pair of quotation marks. */
const EMPTY_TEXT = '\0';
/** Columns of an export that are no field, unless a set has one of that name. */
const FRAME_KEYS = ['frame', 'frameTimeStamp'];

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

/** The delimiter with which this line is a header, if it is one: it names a time stamp, or mostly fields. */
function headerDelimiter(line: string, sets: readonly SetDefinition[]): string | undefined {
  const scores = DELIMITERS.map((delimiter) => {
    const cells = line
      .split(delimiter)
      .map((cell) => cell.replaceAll('"', '').trim())
      .filter(Boolean);
    const isExport = cells.includes('standard');
    const paths = cells.map((cell) => columnFor(sets[0], cell)?.path[0]).filter(Boolean);
    const isHeader = isExport || paths.includes('precisionTimeStamp') || 2 * paths.length > cells.length;
    return isHeader ? cells.length : 0;
  });
  const best = Math.max(...scores);
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : undefined;
}

/** The rows from the header on, parsed a run of whole lines at a time. */
class RowReader {
  delimiter: string | undefined;
  private pending = '';
  private lines = 0;

  constructor(private readonly sets: readonly SetDefinition[]) {}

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
          'neither JSON nor CSV with a header of field names. `klvdump fields` lists the names',
        );
      }
      this.delimiter = headerDelimiter(line, this.sets);
      if (this.delimiter !== undefined) break;
      this.pending = this.pending.slice(line.length);
      this.lines++;
    }
    return true;
  }
}

/** Turns rows into entries, by the header. */
class Table {
  private readonly columns = new Map<SetDefinition, (LogColumn | undefined)[]>();
  private readonly skipped = new Set<number>();
  private readonly isExport: boolean;
  private readonly envelope: (string | undefined)[];

  constructor(
    private readonly headings: string[],
    private readonly typed: TypedText,
    private readonly sets: readonly SetDefinition[],
    private readonly warn: (message: string) => void,
  ) {
    this.envelope = headings
      .map((heading) => plainName(heading.replace(/\(s\)$/, '')))
      .map((name) => (ENVELOPE.has(name) ? name : undefined));
    this.isExport = this.envelope.includes('standard') && this.envelope.includes('checksum');
  }

  entry({ line, cells: sent }: CsvRow): TelemetryEntry {
    const cells = this.isExport ? sent : sent.map((cell) => (cell === EMPTY_TEXT ? '' : cell));
    if (cells.slice(this.headings.length).some(Boolean)) {
      throw new RangeError(
        `${cells.length} cells under ${this.headings.length} headings. Quote any value that holds the delimiter`,
      );
    }
    const given = (name: string) =>
      withoutGuards(cells[this.envelope.indexOf(name)] ?? '').replace(EMPTY_TEXT, '') || undefined;
    const typed = <T>(name: string, type: string) => {
      const text = given(name);
      return text === undefined ? undefined : (named(name, () => this.typed.value(text, { schema: { type } })) as T);
    };
    const entry: TelemetryEntry = {
      line,
      form: this.isExport ? 'record' : undefined,
      fields: {},
      standard: given('standard'),
      key: given('key'),
      value: given('value'),
      checksum: given('checksum'),
      time: typed('time', 'number'),
      pid: typed('pid', 'integer'),
      special: typed('special', 'object'),
      problems: typed('problems', 'array'),
    };
    if (entry.form) {
      entry.ptsSource = given('ptssource');
      for (const name of ['pts', 'program', 'offset'] as const) entry[name] = typed(name, 'integer');
    }
    const sets = withRevisions(this.sets).filter(
      ({ standard }) => plainName(standard) === plainName(entry.standard ?? this.sets[0].standard),
    );
    if (sets.length > 0 && entry.value === undefined) this.fill(entry, sets, cells);
    return entry;
  }

  private fill({ fields, special, problems }: TelemetryEntry, sets: SetDefinition[], cells: string[]): void {
    const { headings, isExport } = this;
    for (const [index, cell] of cells.entries()) {
      const heading = headings[index];
      // An export leaves a null field empty, and says why in `special` or `problems`.
      const isNull =
        cell === '' &&
        (special?.[heading] !== undefined ||
          problems?.some((each) => each.field === heading && each.code !== 'duplicate-item'));
      if ((cell === '' && !isNull) || this.envelope[index]) continue;
      const column = sets.map((set) => this.columnsOf(set)[index]).find(Boolean);
      const text = cell === EMPTY_TEXT ? '' : withoutGuards(cell);
      if (!column) {
        if (isExport && heading === OVERFLOW_COLUMN) this.fillMore(fields, sets, text);
        else if (!(isExport && FRAME_KEYS.includes(heading))) this.skip(index, sets[0]);
        continue;
      }
      const isText = [column.target.schema?.type].flat().includes('string') && !column.target.time;
      if (!isText && !isExport && NO_VALUE.test(cell)) continue;
      named(column.path.join('.'), () => {
        checkUnit(column);
        const value = isNull
          ? null
          : this.typed.value(text, column.target, column.unit ?? (isExport ? 'us' : undefined));
        place(fields, column.path, isExport && typeof value === 'string' ? withoutEscapes(value) : value);
      });
    }
  }

  private fillMore(fields: TelemetryEntry['fields'], sets: SetDefinition[], json: string): void {
    for (const [name, value] of Object.entries(named(OVERFLOW_COLUMN, () => JSON.parse(json)))) {
      const column = sets.map((set) => columnFor(set, name)).find(Boolean);
      if (!column) throw new RangeError(`${OVERFLOW_COLUMN}: ${name} is no field`);
      place(fields, column.path, value);
    }
  }

  private columnsOf(set: SetDefinition): (LogColumn | undefined)[] {
    const columns =
      this.columns.get(set) ?? this.headings.map((heading) => columnFor(set, heading.replace(/^fields\./, '')));
    this.columns.set(set, columns);
    return columns;
  }

  private skip(index: number, set: SetDefinition): void {
    if (this.skipped.has(index)) return;
    this.skipped.add(index);
    const heading = this.headings[index];
    const near = suggest(heading, Object.keys(set.items));
    this.warn(
      `column ${index + 1}, "${heading}", is no field of ${set.standard} and is left out${near ? `; did you mean ${near}?` : ''}`,
    );
  }
}

function named<T>(field: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new RangeError(`${field}: ${(error as Error).message}`);
  }
}

/** The entries of a CSV flight log. Rows without a `standard` column belong to the first of `sets`. */
export async function* flightLog(
  texts: AsyncIterable<string>,
  { sets, warn, isCut }: EntryOptions,
): AsyncGenerator<TelemetryEntry> {
  const reader = new RowReader(sets);
  let table: Table | undefined;
  let header = '';
  function* entries(rows: CsvRow[]): Generator<TelemetryEntry> {
    for (const row of rows) {
      const { cells } = row;
      // Logs that were joined repeat their header.
      if (cells.every((cell) => cell === '' || cell === EMPTY_TEXT) || cells.join() === header) continue;
      if (table) yield atLine(row.line, () => (table as Table).entry(row));
      else {
        table = new Table(
          cells.map((cell) => cell.replace(EMPTY_TEXT, '')),
          new TypedText(reader.delimiter === ';' ? ',' : undefined),
          sets,
          warn,
        );
        header = cells.join();
      }
    }
  }
  for await (const text of texts) yield* entries(reader.push(text));
  if (!isCut()) yield* entries(reader.push(undefined));
}
