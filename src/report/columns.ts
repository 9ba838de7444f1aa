import { shorten } from '../base/text.js';
import type { Column, PageTrack, Scalar } from './model.js';

export type FlatFields = [name: string, value: Scalar][];

/** The runs of a field so far, and the open one, which covers the rows from `from` up to `to`. */
interface OpenColumn {
  runs: Column;
  value: Scalar | undefined;
  from: number;
  to: number;
}

/** Bounds on what the page shows of one record, and on the names of all records together. */
const MAX_FIELDS = 300;
export const MAX_TEXT = 200;
const MAX_COLUMNS = 2000;

/** Fields by their dotted names. A null gives way to the reason for it. */
export function flatten(fields: object, special: Record<string, string> = {}): FlatFields {
  const row: FlatFields = [];
  // Level by level, so that a long list of targets cannot crowd out the plain items.
  const queue: [string, object][] = [['', fields]];
  for (const [prefix, members] of queue) {
    for (const key in members) {
      const value = members[key as keyof object] as Scalar | object;
      const name = prefix + key;
      if (value !== null && typeof value === 'object') queue.push([`${name}.`, value]);
      else if (row.length === MAX_FIELDS) return [...row, ['…', 'more fields are in the dump']];
      else row.push([name, typeof value === 'string' ? shorten(value, MAX_TEXT) : (value ?? special[name] ?? null)]);
    }
  }
  return row;
}

/** Turns rows into columns, in which a value that stays the same is written once. */
export class Columns {
  private readonly columns = new Map<string, OpenColumn>();
  private rows = 0;

  add(row: FlatFields): void {
    const at = this.rows++;
    for (const [name, value] of row) {
      let column = this.columns.get(name);
      if (!column && this.columns.size >= MAX_COLUMNS) continue;
      if (!column) {
        column = { runs: [], value: undefined, from: 0, to: 0 };
        this.columns.set(name, column);
      }
      if (column.value !== value || column.to < at) {
        close(column, at);
        column.value = value;
        column.from = at;
      }
      column.to = at + 1;
    }
  }

  /** Call it once. */
  list(): PageTrack['fields'] {
    return Array.from(this.columns, ([name, column]) => [name, close(column, this.rows)]);
  }
}

/** Ends the open run, and says that the rows after it and before `at` lack the field. */
function close({ runs, value, from, to }: OpenColumn, at: number): Column {
  if (value !== undefined) runs.push(to - from > 1 ? [to - from, value] : value);
  if (to < at) runs.push([at - to]);
  return runs;
}

/** The fields of one moment. */
export function rowAt({ fields }: PageTrack, index: number): FlatFields {
  const row: FlatFields = [];
  for (const [name, column] of fields) {
    let left = index;
    const entry = column.find((run) => {
      left -= Array.isArray(run) ? run[0] : 1;
      return left < 0;
    });
    const value = Array.isArray(entry) ? entry[1] : entry;
    if (value !== undefined) row.push([name, value]);
  }
  return row;
}
