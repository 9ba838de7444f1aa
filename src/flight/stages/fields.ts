import { suggest } from '../../base/suggest.js';
import type { SetDefinition } from '../../klv/set.js';
import { uasDatalink } from '../../misb/st0601.js';
import type { Fields, KlvRecord } from '../record.js';

/** Keys that every record has. Asking for one is no mistake. */
const RECORD_KEYS = ['pts', 'ptsSource', 'time', 'program', 'pid', 'offset', 'standard', 'checksum'];

/** The paths of the fields that these words ask for: names, dotted names into nested sets, or ST 0601 tags. */
export function resolveFields(words: readonly string[], sets: readonly SetDefinition[]): string[][] {
  const datalink = sets.find((set) => set.standard === uasDatalink.standard) ?? uasDatalink;
  return words.map((word) => {
    let candidates = sets;
    return word.split('.').map((part, depth) => {
      const tag = /^(?:tag)?(\d+)$/.exec(part)?.[1];
      const numbered = depth === 0 ? datalink : candidates[0];
      const name = tag === undefined ? part : (numbered?.byTag.get(Number(tag))?.name ?? `tag${tag}`);
      const names = [...candidates.flatMap((set) => Object.keys(set.items)), ...(depth === 0 ? RECORD_KEYS : [])];
      if (names.length > 0 && !names.includes(name) && !/^(tag\d+|key[\dA-F]{32})$/.test(name)) {
        const near = suggest(name, names);
        throw new RangeError(`there is no field "${word}".${near ? ` Did you mean ${near}?` : ''}`);
      }
      candidates = candidates.flatMap((set) => set.items[name]?.codec?.set ?? []);
      return name;
    });
  });
}

/** The record with only these fields, still in the order sent. */
export function chooseFields(record: KlvRecord, paths: readonly string[][]): KlvRecord {
  const chosen = { ...record, fields: pick(record.fields, paths) as Fields };
  const reasons = Object.entries(record.special ?? {}).filter(([field]) => {
    const parts = field.split('.').filter((part) => !/^\d+$/.test(part));
    return paths.some((path) => path.every((name, depth) => depth >= parts.length || parts[depth] === name));
  });
  if (reasons.length > 0) chosen.special = Object.fromEntries(reasons);
  else delete chosen.special;
  return chosen;
}

function pick(value: unknown, paths: readonly string[][]): unknown {
  if (typeof value !== 'object' || value === null || paths.some((path) => path.length === 0)) return value;
  if (Array.isArray(value)) return value.map((member) => pick(member, paths));
  const picked: Record<string, unknown> = {};
  for (const [name, member] of Object.entries(value)) {
    const inner = paths.filter((path) => path[0] === name).map((path) => path.slice(1));
    if (inner.length > 0) picked[name] = pick(member, inner);
  }
  return picked;
}
