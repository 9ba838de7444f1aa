import { RecentCache } from '../../base/cache.js';
import { OVERFLOW_COLUMN, withoutEscapes, withoutGuards } from '../../base/cells.js';
import { suggest } from '../../base/suggest.js';
import { plainName, plural, shorten } from '../../base/text.js';
import { type SetDefinition, withRevisions } from '../../klv/set.js';
import { atLine, type EntryOptions, type Readings, type TelemetryEntry, TelemetryError } from '../telemetry-entry.js';
import { TypedText } from '../typed-text.js';
import { CellReader, named } from './cells.js';
import { columnFor, place } from './columns.js';
import type { Dialect } from './dialects.js';
import { type ChosenColumn, columnsFor, dialectOf, isNamed } from './headings.js';

/** Stands for a cell that is a pair of quotation marks. */
export const EMPTY_TEXT = '\0';
/** The keys of a record other than its fields, as a CSV export has them. */
const ENVELOPE = new Set(
  'pts ptssource time program pid offset standard checksum key value special problems raw file'.split(' '),
);
/** Columns of an export that are no field, unless a set has one of that name. */
const FRAME_KEYS = ['frame', 'frameTimeStamp'];
const MAX_NAMED = 8;
const MAX_UNUSED = 1000;
/** What an unused column may be called, and what it holds, if it is the position. */
const POSITION_NAME = /(^|[^a-z])(lat|lon|lng|gps|coord|pos(ition)?([^a-z]|$))|itude/i;
/** In a row that gives no more than these, any number that could be degrees is suspect. */
const BARE_ROW = ['precisionTimeStamp', 'sensorTrueAltitude'];
const DEGREES = /^[-+]?(1[0-7]\d|\d\d?)[.,]\d+$/;
const COORDINATE = /^[-+]?\d{1,3}[.,]\d{4,}$|^\d{1,3}°/;

/** What one list of headings means. */
interface Header {
  headings: string[];
  dialect: Dialect | undefined;
  isExport: boolean;
  /** The columns that the user has left out. */
  dropped: boolean[];
  envelope: (string | undefined)[];
  columns: Map<SetDefinition, (ChosenColumn | undefined)[]>;
}

/** Turns the rows of any log into entries, by their headings. Rows without a `standard` belong to the first of the sets. */
export class LogTable {
  private readonly headers = new RecentCache<string, Header>(16);
  private header: Header | undefined;
  private readonly typed: TypedText;
  private readonly cells: CellReader;
  private readonly unused = new Set<string>();
  private readonly unmet: Set<string>;

  /** `mark` is the likely decimal mark. Cues have no use for most of what they hold, and do not say so. */
  constructor(
    private readonly options: EntryOptions,
    private readonly form: { mark?: string; dialect?: Dialect; of?: Readings['of'] } = {},
  ) {
    this.typed = new TypedText(form.mark);
    this.cells = new CellReader(this.typed, options.warn);
    this.unmet = new Set(options.columns?.map(([heading]) => heading));
  }

  /** Refuses a `--column` whose heading none of the rows has had, nor these. */
  requireColumns(headings: string[] = []): void {
    const { unmet } = this;
    for (const name of unmet) if (headings.some((heading) => isNamed(heading, name))) unmet.delete(name);
    for (const name of unmet) {
      const near = suggest(name, [...headings, ...this.unused]);
      throw new TelemetryError(
        undefined,
        `--column: the log has no "${name}"${near ? `; did you mean "${near}"?` : ''}`,
      );
    }
  }

  entry(line: number, headings: string[], cells: string[]): TelemetryEntry {
    return atLine(line, () => this.read(line, this.headerOf(headings), cells));
  }

  end(): void {
    this.requireColumns();
    this.cells.end();
    const unused = [...this.unused];
    if (unused.length === 0 || this.form.of === 'cue') return;
    const names = Object.keys(this.options.sets[0].items);
    const shown = unused.slice(0, MAX_NAMED).map((heading) => {
      const near = this.header?.dialect ? undefined : suggest(heading, names);
      return `"${shorten(heading, 60)}"${near ? ` (did you mean ${near}?)` : ''}`;
    });
    const more = unused.length > MAX_NAMED ? ` and ${unused.length - MAX_NAMED} more` : '';
    const whose = this.header?.dialect ? ` of ${this.header.dialect.name}` : '';
    this.options.warn(
      `${plural(unused.length, 'column')}${whose} left out: ${shown.join(', ')}${more}. --column maps one`,
    );
  }

  private headerOf(headings: string[]): Header {
    if (this.header?.headings === headings) return this.header;
    this.header = this.headers.get(headings.join('\n'), () => {
      for (const name of this.unmet) if (headings.some((heading) => isNamed(heading, name))) this.unmet.delete(name);
      const names = headings.map((heading) => plainName(heading.replace(/\(s\)$/, '')));
      const isExport = names.includes('standard') && names.includes('checksum');
      const dialect = isExport ? undefined : (this.form.dialect ?? dialectOf(headings));
      const isEnvelope = (name: string, index: number) =>
        ENVELOPE.has(name) &&
        (isExport ||
          (name !== 'time' && !dialect && !this.options.columns?.some(([own]) => isNamed(headings[index], own))));
      const envelope = names.map((name, index) => (isEnvelope(name, index) ? name : undefined));
      const dropped = headings.map(
        (heading) => !!this.options.columns?.some(([own, target]) => !target && isNamed(heading, own)),
      );
      return { headings, dialect, isExport, dropped, envelope, columns: new Map() };
    });
    return this.header;
  }

  private read(line: number, header: Header, sent: string[]): TelemetryEntry {
    const { headings, isExport, envelope } = header;
    const cells = isExport ? sent : sent.map((cell) => (cell === EMPTY_TEXT ? '' : cell));
    if (cells.slice(headings.length).some(Boolean)) {
      throw new RangeError(
        `${cells.length} cells under ${headings.length} headings. Quote any value that holds the delimiter`,
      );
    }
    const given = (name: string) =>
      withoutGuards(cells[envelope.indexOf(name)] ?? '').replace(EMPTY_TEXT, '') || undefined;
    const typed = <T>(name: string, type: string) => {
      const text = given(name);
      return text === undefined ? undefined : (named(name, () => this.typed.value(text, { schema: { type } })) as T);
    };
    const entry: TelemetryEntry = {
      line,
      form: isExport ? 'record' : undefined,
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
    } else entry.readings = { of: this.form.of ?? 'row' };
    const sets = withRevisions(this.options.sets).filter(
      ({ standard }) => plainName(standard) === plainName(entry.standard ?? this.options.sets[0].standard),
    );
    if (sets.length > 0 && entry.value === undefined) this.fill(entry, header, sets, cells);
    return entry;
  }

  private fill(entry: TelemetryEntry, header: Header, sets: SetDefinition[], cells: string[]): void {
    const { fields, special, problems } = entry;
    const { headings, isExport, envelope, dialect } = header;
    const strays: number[] = [];
    for (const [index, cell] of cells.entries()) {
      const heading = headings[index];
      // An export leaves a null field empty, and says why in `special` or `problems`.
      const isNull =
        cell === '' &&
        (special?.[heading] !== undefined ||
          problems?.some((each) => each.field === heading && each.code !== 'duplicate-item'));
      if ((cell === '' && !isNull) || envelope[index]) continue;
      const set = sets.find((each) => this.columnsOf(header, each)[index]);
      const column = set && this.columnsOf(header, set)[index];
      const text = cell === EMPTY_TEXT ? '' : withoutGuards(cell);
      if (column && isNull) place(fields, column.path, null);
      else if (column && !isExport) this.cells.read(entry, set, column, text, dialect);
      else if (column) {
        const value = named(column.path.join('.'), () => this.typed.value(text, column.target, 'us'));
        place(fields, column.path, typeof value === 'string' ? withoutEscapes(value) : value);
      } else if (isExport && heading === OVERFLOW_COLUMN) fillMore(fields, sets, text);
      else if (isExport ? !FRAME_KEYS.includes(heading) : !header.dropped[index]) strays.push(index);
    }
    for (const index of strays) if (this.unused.size < MAX_UNUSED) this.unused.add(headings[index]);
    if (isExport) return;
    this.cells.finish(entry, dialect);
    if (this.form.of !== 'cue') this.requirePosition(entry, this.columnsOf(header, sets[0]), headings, cells, strays);
  }

  /** A log whose position is in columns that are not understood would give packets that hold only a time. */
  private requirePosition(
    { fields }: TelemetryEntry,
    columns: (ChosenColumn | undefined)[],
    headings: string[],
    cells: string[],
    strays: number[],
  ): void {
    if (strays.length === 0) return;
    const lacking = ['sensorLatitude', 'sensorLongitude'].filter(
      (name) => !columns.some((column) => column?.path[0] === name),
    );
    const isBare = Object.keys(fields).every((name) => BARE_ROW.includes(name));
    const coordinates = strays.filter(
      (index) => COORDINATE.test(cells[index]) || (isBare && DEGREES.test(cells[index])),
    );
    const isCalled = (index: number) =>
      POSITION_NAME.test(headings[index].replace(/alt(itude)?/i, '')) && /\d\d/.test(cells[index]);
    const suspects = coordinates.length >= lacking.length ? coordinates : strays.filter(isCalled);
    if (lacking.length === 0 || suspects.length === 0) return;
    const flags = lacking.map((name, at) => `--column "${headings[suspects[at]] ?? 'HEADING'}=${name}"`).join(' ');
    throw new RangeError(
      `no column is known to be the position, but "${headings[suspects[0]]}" looks like one. Say which is which, as in ${flags}, or leave a column out with --column "HEADING="`,
    );
  }

  private columnsOf(header: Header, set: SetDefinition): (ChosenColumn | undefined)[] {
    const { headings, dialect, isExport } = header;
    const columns =
      header.columns.get(set) ??
      (isExport
        ? headings.map((heading) => columnFor(set, heading.replace(/^fields\./, '')))
        : columnsFor(set, headings, dialect, this.options.columns));
    header.columns.set(set, columns);
    return columns;
  }
}

function fillMore(fields: TelemetryEntry['fields'], sets: SetDefinition[], json: string): void {
  for (const [name, value] of Object.entries(named(OVERFLOW_COLUMN, () => JSON.parse(json)))) {
    const column = sets.map((set) => columnFor(set, name)).find(Boolean);
    if (!column) throw new RangeError(`${OVERFLOW_COLUMN}: ${name} is no field`);
    place(fields, column.path, value);
  }
}
