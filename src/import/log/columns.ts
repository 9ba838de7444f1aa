import { plainName } from '../../base/text.js';
import type { JsonSchema } from '../../base/values.js';
import type { Item, SetDefinition } from '../../klv/set.js';
import { securityItemOf } from '../../misb/st0102.js';
import type { TextTarget } from '../typed-text.js';
import { isUnit } from './units.js';

/** The field that a column of a flight log fills, or with `isReading` what else it tells. */
export interface LogColumn {
  path: (string | number)[];
  target: TextTarget;
  isReading?: boolean;
  /** Whether it is called a time stamp of the standard, which is in UTC. */
  isUtc?: boolean;
  /** The unit in the column's name, in lower case, and the one that the field has. */
  unit?: string;
  fieldUnit?: string;
}

const MAX_DEPTH = 16;
const MAX_INDEX = 10_000;

/** What a column can hold that is no field, each with its unit. `date` goes with a time of day. */
const READINGS: Record<string, string | undefined> = {
  time: 's',
  elapsed: 's',
  date: undefined,
  isRecording: undefined,
  heightAboveTakeoff: 'm',
  gimbalYaw: 'deg',
  gimbalPitch: 'deg',
  gimbalRoll: 'deg',
};
export const READING_NAMES = Object.keys(READINGS);

function itemNamed(set: SetDefinition, word: string): Item | undefined {
  const plain = plainName(word);
  const tag = /^(?:tag)?(\d+)$/.exec(word.replace(/[\s_]/g, '').toLowerCase());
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

/** A heading's name, and the unit in brackets or in its last word. */
export function splitHeading(heading: string): [name: string, unit?: string] {
  const [, name, unit] = /^(.{1,200}?) ?[([]([^()[\]]+)[)\]]$/.exec(heading.normalize('NFKC')) ?? [];
  if (name) return [name, unit.trim().toLowerCase()];
  const [, start, word = ''] = /^(.{1,200})[_ ]([^_ ]+)$/.exec(heading) ?? [];
  return isUnit(word.toLowerCase()) ? [start, word.toLowerCase()] : [heading];
}

/** Finds the field for a heading: a field name, the standard's name or a tag, with dots between levels and maybe a unit. */
export function columnFor(set: SetDefinition, heading: string): LogColumn | undefined {
  const follow = (path: string) =>
    path.split('.').reduce<LogColumn | undefined>((column, word) => column && descend(column, word.trim()), {
      path: [],
      target: { set },
    });
  const exact = follow(heading);
  if (exact) return exact;
  const [name, unit] = splitHeading(heading);
  const column = follow(name);
  return column && { ...column, unit };
}

/** The same for what the user or a dialect names, which may be a reading, or an item of the security set by itself. */
export function targetFor(set: SetDefinition, target: string): LogColumn | undefined {
  const [name, unit] = splitHeading(target);
  const reading = READING_NAMES.find((each) => plainName(each) === plainName(name));
  if (reading) return { path: [reading], target: {}, isReading: true, unit, fieldUnit: READINGS[reading] };
  const security = /^\d/.test(target) ? undefined : securityItemOf(set);
  return columnFor(set, target) ?? (security ? columnFor(set, `${security}.${target}`) : undefined);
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
