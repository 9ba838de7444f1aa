import { plainName } from '../../base/text.js';
import type { JsonSchema } from '../../base/values.js';
import type { Item, SetDefinition } from '../../klv/set.js';
import { type TextTarget, TIME_UNITS } from './typed-text.js';

/** The field that a column of a flight log fills. */
export interface LogColumn {
  path: (string | number)[];
  target: TextTarget;
  /** The unit in the column's name, and the one that the field has. */
  unit?: string;
  fieldUnit?: string;
}

const MAX_DEPTH = 16;
const MAX_INDEX = 10_000;
const ALIASES = new Map(['timestamp', 'unixtimestamp', 'datetime'].map((alias) => [alias, 'precisiontimestamp']));
const UNITS: [RegExp, string][] = [
  [/^(°|degrees?)$/, 'deg'],
  [/^met(er|re)s?$/, 'm'],
  [/^(sec|seconds)$/, 's'],
  [/^milliseconds$/, 'ms'],
  [/^([µμ]s|microseconds)$/, 'us'],
];

function itemNamed(set: SetDefinition, word: string): Item | undefined {
  const plain = ALIASES.get(plainName(word)) ?? plainName(word);
  const tag = /^(?:tag)?(\d+)$/.exec(plain);
  if (tag) return set.byTag.get(Number(tag[1]));
  return [...set.byTag.values()].find(({ name, title }) => plainName(name) === plain || plainName(title) === plain);
}

/** One step down from `column`, into a set, an array or a pack. */
function descend({ path, target }: LogColumn, word: string): LogColumn | undefined {
  const { schema = {}, set } = target;
  const into = (step: string | number, next: TextTarget, fieldUnit?: string) => ({
    path: [...path, step],
    target: next,
    fieldUnit,
  });
  if ([schema.type].flat().includes('array')) {
    const isIndex = /^\d+$/.test(word) && Number(word) < MAX_INDEX;
    return isIndex ? into(Number(word), { schema: schema.items as JsonSchema, set }) : undefined;
  }
  const item = set && itemNamed(set, word);
  if (item) {
    const { name, codec, repeats, unit } = item;
    return into(name, repeats ? { schema: { type: 'array', items: codec.schema }, set: codec.set } : codec, unit);
  }
  const member = Object.entries(schema.properties ?? {}).find(([name]) => plainName(name) === plainName(word));
  if (member) return into(member[0], { schema: member[1] });
  if (set) return /^(tag\d+|key[\dA-F]{32})$/.test(word) ? into(word, { schema: { type: 'string' } }) : undefined;
  // An object whose members no schema lists is left to its codec to judge.
  const isOpen = [schema.type ?? 'object'].flat().includes('object') && !schema.properties && path.length < MAX_DEPTH;
  return isOpen && /^[a-z]+$/i.test(word) && !(word in {}) ? into(word, {}) : undefined;
}

/** Finds the field for a heading: a field name, the standard's name or a tag, with dots between levels and maybe a unit. */
export function columnFor(set: SetDefinition, heading: string): LogColumn | undefined {
  const follow = (words: string[]) =>
    words.reduce<LogColumn | undefined>((column, word) => column && descend(column, word.trim()), {
      path: [],
      target: { set },
    });
  const exact = follow(heading.split('.'));
  if (exact) return exact;
  const [, name, given] = /^(.{1,200}?) ?[([]([^()[\]]+)[)\]]$/.exec(heading) ?? [];
  const column = name === undefined ? undefined : follow(name.split('.'));
  if (!column) return undefined;
  const unit = given.trim().toLowerCase();
  return { ...column, unit: unit === 'utc' ? undefined : (UNITS.find(([pattern]) => pattern.test(unit))?.[1] ?? unit) };
}

/** Values are never converted, so a column in another unit must not be read. */
export function checkUnit({ unit, fieldUnit, target }: LogColumn): void {
  if (unit === undefined || (target.time ? TIME_UNITS[unit] !== undefined : unit === fieldUnit?.toLowerCase())) return;
  const wanted = target.time ? 'UTC, s, ms or us' : (fieldUnit ?? 'no unit');
  throw new RangeError(`the column is in ${unit}, but the field takes ${wanted}. Convert the column`);
}

export function place(fields: Record<string, unknown>, path: LogColumn['path'], value: unknown): void {
  let holder = fields;
  for (const [depth, step] of path.slice(0, -1).entries()) {
    holder[step] ??= typeof path[depth + 1] === 'number' ? [] : {};
    holder = holder[step] as Record<string, unknown>;
  }
  const last = path[path.length - 1];
  if (holder[last] !== undefined) throw new RangeError('two columns give this field. Remove one');
  holder[last] = value;
}
