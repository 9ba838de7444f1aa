/** Lays the loops of a whole table out in sections, by the same rules as TSDuck. */
import { LayoutError, within } from '../../base/bits.js';
import { buildDescriptor } from '../descriptors/index.js';
import { asValues, buildLayout, type Property, propertiesOf, type Values } from '../layout/layout.js';
import { toNumber } from '../layout/numbers.js';
import { toList } from '../layout/structures.js';
import { encodeSection, tableNamed } from './index.js';

const MAX_SECTIONS = 256;
const SEGMENT_SECTIONS = 8;
const FIRST_SCHEDULE_ID = 0x50;
/** An ATSC EIT counts its events in a byte, and has room for more. */
const MAX_ATSC_EVENTS = 255;

interface LoopEntry {
  values: Values;
  size: number;
}

class SectionFiller {
  /** The entries of each section, by the key of their loop. */
  readonly sections: Record<string, Values[]>[] = [];
  private left = 0;

  constructor(
    readonly room: number,
    private readonly maxEntries: number,
  ) {
    this.open();
  }

  get number(): number {
    return this.sections.length - 1;
  }

  open(): void {
    if (this.sections.length === MAX_SECTIONS) throw new LayoutError(`it needs more than ${MAX_SECTIONS} sections`);
    this.sections.push({});
    this.left = this.room;
  }

  /** Whether this many bytes would be better off in a new section. */
  lacks(size: number): boolean {
    return size > this.left && this.left < this.room;
  }

  add(key: string, { values, size }: LoopEntry): void {
    if (size > this.room) throw new LayoutError(`an entry has ${size} bytes, where a section holds ${this.room}`);
    if (this.lacks(size) || this.sections[this.number][key]?.length === this.maxEntries) this.open();
    this.sections[this.number][key] ??= [];
    this.sections[this.number][key].push(values);
    this.left -= size;
  }

  /** Adds an entry that is repeated, with the rest of its descriptors, in as many sections as they need. */
  spread(key: string, { values, size }: LoopEntry): void {
    const inner = descriptorsOf(values);
    const begin = () => {
      const descriptors: Values[] = [];
      this.add(key, { values: { ...values, descriptors }, size: size - total(inner) });
      return descriptors;
    };
    let descriptors = begin();
    for (const each of inner) {
      if (this.lacks(each.size)) {
        this.open();
        descriptors = begin();
      }
      descriptors.push(each.values);
      this.left -= each.size;
    }
  }
}

const total = (entries: LoopEntry[]) => entries.reduce((sum, { size }) => sum + size, 0);

const descriptorsOf = ({ descriptors = [] }: Values): LoopEntry[] =>
  toList(descriptors).map((values) => ({ values, size: buildDescriptor(values).length }));

function entriesOf(table: Values, { key, layout }: Property): LoopEntry[] {
  if (!layout) return descriptorsOf(table);
  return toList(table[key] ?? []).map((values, index) =>
    within(`entry ${index + 1}`, () => {
      const bare = asValues(values).descriptors ? { ...values, descriptors: [] } : values;
      return { values, size: buildLayout(layout, bare).length + total(descriptorsOf(values)) };
    }),
  );
}

/** A section of a NIT or BAT takes the streams that prefer it, then those that prefer none or an earlier one. */
function addStreams(filler: SectionFiller, key: string, entries: LoopEntry[]): void {
  const preferred = ({ values }: LoopEntry) =>
    values.preferredSection === undefined ? -1 : toNumber(values.preferredSection);
  const waiting = new Set(entries.map((entry) => ({ ...entry, section: preferred(entry) })));
  while (waiting.size > 0) {
    const { number } = filler;
    const due = [...waiting].filter(({ section }) => section <= number);
    for (const entry of due.sort((a, b) => Number(a.section < number) - Number(b.section < number))) {
      if (filler.number > number || filler.lacks(entry.size)) break;
      filler.spread(key, entry);
      waiting.delete(entry);
    }
    if (waiting.size > 0 && filler.number === number) filler.open();
  }
}

/**
 * The numbered sections of a table. What states a section number, or cannot be split, is one section as it stands.
 * Entries keep their order unless they are to be `sorted`.
 */
export function splitTable(table: Values, sorted = false): Values[] {
  const { name, layout, split } = tableNamed(table.table);
  if (!split || table.sectionNumber !== undefined || table.lastSectionNumber !== undefined) return [table];
  const loops = propertiesOf(layout).filter(({ form }) => form === 'list' || form === 'descriptors');
  const blank = { ...table, ...Object.fromEntries(loops.map(({ key }) => [key, []])) };
  const empty = encodeSection(blank);
  const filler = new SectionFiller(split.size - empty.length, name === 'ATSC_EIT' ? MAX_ATSC_EVENTS : Infinity);
  for (const loop of loops) {
    within(`${name}: ${loop.name}`, () => {
      const orderedBy = (sorted && loop.layout && split.orderedBy) || [];
      const rank = ({ values }: LoopEntry) => orderedBy.reduce((sum, key) => sum * 2 ** 16 + toNumber(values[key]), 0);
      const entries = entriesOf(table, loop).sort((a, b) => rank(a) - rank(b));
      if (loop.key === 'transportStreams') addStreams(filler, loop.key, entries);
      else for (const entry of entries) filler.add(loop.key, entry);
    });
  }
  const lastSectionNumber = filler.number;
  // TSDuck does not arrange a schedule by time, and names the first section of each segment as its last.
  const segmentEnd = (number: number) =>
    empty[0] < FIRST_SCHEDULE_ID ? lastSectionNumber : number - (number % SEGMENT_SECTIONS);
  return filler.sections.map((entries, sectionNumber) => ({
    ...(name === 'EIT' && { segmentLastSectionNumber: segmentEnd(sectionNumber) }),
    ...{ ...blank, ...entries, sectionNumber, lastSectionNumber },
  }));
}
