import { isObject } from '../base/values.js';
import { KEY_SIZE } from '../klv/key.js';
import type { SetDefinition } from '../klv/set.js';
import { setWithKey } from '../misb/sets-by-fields.js';
import { fits } from './entry-encoder.js';
import { jsonObjects } from './json-objects.js';
import { fieldsOfItems } from './libmisb.js';
import type { LogTable } from './log/table.js';
import { atLine, type EntryOptions, type TelemetryEntry, TelemetryError } from './telemetry-entry.js';

type JsonMembers = Record<string, unknown>;

/** Keys that make an object a row of a log, with headings and not field names. */
const PLAIN_POSITION = /^lat(itude)?\b/i;

/** The entries of JSON: records, LibMISB's packets, a record's fields alone, values by tag, or the rows of a log. */
export async function* jsonEntries(
  texts: AsyncIterable<string>,
  options: EntryOptions,
): AsyncGenerator<TelemetryEntry> {
  const { sets, columns, isCut } = options;
  let table: LogTable | undefined;
  const leftOut = new Set<string>();
  for await (const { line, object } of jsonObjects(texts, isCut)) {
    const isWrapped = 'fields' in object || 'items' in object || 'key' in object;
    const keys = isWrapped ? [] : Object.keys(object);
    if (isObject(object.klvs) || (keys.length > 0 && keys.every((key) => /^\d+$/.test(key)))) {
      const fields = atLine(line, () => fieldsByTag(sets[0], (object.klvs ?? object) as JsonMembers, leftOut));
      yield { line, fields, readings: { of: 'row', zone: 'likely-utc' } };
    } else if (!isWrapped && (columns || keys.some((key) => PLAIN_POSITION.test(key)))) {
      table ??= new (await import('./log/table.js')).LogTable(options);
      const cells = Object.values(object).map((value) => (typeof value === 'string' ? value : JSON.stringify(value)));
      yield table.entry(line, keys, cells);
    } else if (columns) throw new TelemetryError(line, '--column is for the headings of a log, and this is a dump');
    else yield atLine(line, () => jsonEntry(object, line, sets));
  }
  table?.end();
  if (leftOut.size > 0)
    options.warn(`left out, since its members are not named as in a dump: ${[...leftOut].join(', ')}`);
}

function jsonEntry(object: JsonMembers, line: number, sets: readonly SetDefinition[]): TelemetryEntry {
  for (const name of ['standard', 'key', 'value']) {
    if (typeof (object[name] ?? '') !== 'string') throw new RangeError(`${name}: expected text`);
  }
  if (!Array.isArray(object.problems ?? [])) throw new RangeError('problems: expected an array');
  const given: Partial<TelemetryEntry> = object;
  const own = { line, readings: undefined, isExcerpt: undefined };
  if ('items' in object) {
    const set = given.key === undefined ? sets[0] : setWithKey(sets, given.key);
    if (!set) throw new RangeError(`key: no known set has the key ${given.key}`);
    return { ...given, ...own, form: 'libmisb', fields: fieldsOfItems(set, object.items) };
  }
  if (given.key === undefined && !('fields' in object)) {
    const { time, standard, ...fields } = given;
    return { line, time, standard, fields, readings: { of: 'fields', zone: 'likely-utc' } };
  }
  if (!isObject(object.fields ?? {})) throw new RangeError('fields: expected an object');
  // Only the packet's own bytes tell ST 0102's universal set from its local set.
  const rawKey = typeof object.raw === 'string' ? object.raw.slice(0, 2 * KEY_SIZE) : undefined;
  return { key: rawKey, ...given, ...own, form: 'fields' in object ? 'record' : 'libmisb', fields: given.fields ?? {} };
}

/** Nested sets are keyed by tag too. The members of a pack have each vendor's own names, so one that is not ours is left out. */
function fieldsByTag(set: SetDefinition, object: JsonMembers, leftOut: Set<string>): JsonMembers {
  const itemsOf = (members: JsonMembers): unknown[] =>
    Object.entries(members).map(([tag, value]) => ({ tag, value: isByTag(value) ? itemsOf(value) : value }));
  const isByTag = (value: unknown): value is JsonMembers =>
    isObject(value) && Object.keys(value).every((key) => /^\d+$/.test(key));
  const fields = fieldsOfItems(set, itemsOf(object));
  for (const [name, value] of Object.entries(fields)) {
    const isPack = typeof value === 'object' && value !== null && !isByTag(object[set.items[name]?.tag]);
    if (!isPack || fits(set, name, value)) continue;
    leftOut.add(name);
    delete fields[name];
  }
  return fields;
}
