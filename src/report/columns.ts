import type { Column, Scalar, Track } from './model.js';

export type Row = Record<string, Scalar>;

/** Bounds on what the page shows of one record, and on the names of all records together. */
const MAX_FIELDS = 300;
const MAX_TEXT = 200;
const MAX_COLUMNS = 2000;

export const shorten = (text: string) => (text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text);

/** Fields by their dotted names. A null gives way to the reason for it. */
export function flatten(fields: object, special: Record<string, string> = {}): Row {
  const row: Row = {};
  let room = MAX_FIELDS;
  // Level by level, so that a long list of targets cannot crowd out the plain items.
  const queue: [string, object][] = [['', fields]];
  for (const [prefix, members] of queue) {
    for (const [key, value] of Object.entries(members)) {
      const name = prefix + key;
      if (value !== null && typeof value === 'object') queue.push([`${name}.`, value]);
      else if (room-- === 0) return { ...row, '…': 'more fields are in the dump' };
      else row[name] = typeof value === 'string' ? shorten(value) : (value ?? special[name] ?? null);
    }
  }
  return row;
}

/** Turns rows into columns, in which a value that stays the same is written once. */
export function toColumns(rows: readonly Row[]): Track['fields'] {
  const names = new Set<string>();
  for (const row of rows) for (const name in row) if (names.size < MAX_COLUMNS) names.add(name);
  return [...names].map((name) => {
    const column: Column = [];
    for (let at = 0; at < rows.length; ) {
      const value: Scalar | undefined = rows[at][name];
      let count = 1;
      while (at + count < rows.length && rows[at + count][name] === value) count++;
      column.push(value === undefined ? [count] : count > 1 ? [count, value] : value);
      at += count;
    }
    return [name, column];
  });
}

/** The fields of one moment. */
export function rowAt({ fields }: Track, index: number): [string, Scalar][] {
  const row: [string, Scalar][] = [];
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
