import { suggest } from '../../base/suggest.js';
import { isObject, type Members } from '../../base/values.js';
import type { SetDefinition } from '../../klv/set.js';
import { securityItemOf } from '../../misb/st0102.js';
import type { LogOptions } from '../telemetry-entry.js';
import { TypedText } from '../typed-text.js';
import { valueFor } from './cells.js';
import { type LogColumn, place, READING_NAMES, targetFor } from './columns.js';

const SECURITY_VERSION = 12;

/** What a flag names. */
export function requireTarget(set: SetDefinition, name: string): LogColumn {
  const column = targetFor(set, name);
  if (column) return column;
  const near = suggest(name, [...Object.keys(set.items), ...READING_NAMES]);
  throw new RangeError(`${name} is no field${near ? `; did you mean ${near}?` : '. `klvdump fields` lists them.'}`);
}

/** The fields and the readings that every row is to have. */
export function constantsFor(
  set: SetDefinition,
  given: LogOptions['constants'] = [],
): { fields: Members; readings: Members } {
  const constants = { fields: {} as Members, readings: {} };
  for (const [name, text] of new Map(given)) {
    const column = requireTarget(set, name);
    if (column.target.time || column.fieldUnit === 's' || (column.isReading && !column.fieldUnit))
      throw new RangeError(`${name} cannot be a constant`);
    try {
      place(constants[column.isReading ? 'readings' : 'fields'], column.path, valueFor(column, text, new TypedText()));
    } catch (error) {
      throw new RangeError(`${name}: ${(error as Error).message}`);
    }
  }
  return constants;
}

/** Adds what a marking must have and its other items tell. Gives the names of the required items that are still missing. */
export function completeMarking(set: SetDefinition, fields: Members): string[] {
  const name = securityItemOf(set) ?? '';
  const marking = fields[name];
  if (!isObject(marking)) return [];
  const methodOf = (codes: unknown) =>
    ({ 2: 'ISO-3166 Two Letter', 3: 'ISO-3166 Three Letter' })[/[a-z]+/i.exec(String(codes ?? ''))?.[0].length ?? 0];
  if (/^\w+$/.test(String(marking.classifyingCountry ?? '')))
    marking.classifyingCountry = `//${marking.classifyingCountry}`;
  marking.countryCodingMethod ??= methodOf(marking.classifyingCountry);
  marking.objectCountryCodingMethod ??= methodOf(marking.objectCountryCodes);
  marking.version ??= SECURITY_VERSION;
  const items = Object.entries(set.items[name].codec.set?.items ?? {});
  return items.filter(([item, { required }]) => required && marking[item] === undefined).map(([item]) => item);
}

/** Constants count over a row's own values, member by member in a nested set. */
export function withConstants(fields: Members, constants: Members): void {
  for (const [name, value] of Object.entries(constants))
    fields[name] = isObject(value) ? { ...(isObject(fields[name]) && fields[name]), ...value } : value;
}
