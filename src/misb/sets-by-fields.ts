import { toHex } from '../base/bytes.js';
import { memberId, type SetDefinition } from '../klv/set.js';
import { setsOfStandard } from './index.js';

/** The table that these fields follow, where a set has several revisions. */
export const revisionFor = (set: SetDefinition, fields: Record<string, unknown>) =>
  set.revision?.ofFields(fields, { memory: new Map() }) ?? set;

export function setWithKey(sets: readonly SetDefinition[], key: string): SetDefinition | undefined {
  const id = memberId(key.replace(/[\s.]/g, '').toUpperCase());
  return sets.find((set) => set.key && memberId(toHex(set.key)) === id);
}

/** A standard may have several sets: this is the first of those that know the most of these fields. */
export function setOfStandard(
  sets: readonly SetDefinition[],
  standard: string,
  fields: Record<string, unknown>,
): SetDefinition | undefined {
  const candidates = setsOfStandard(sets, standard).filter((set) => set.key);
  if (candidates.length < 2) return candidates[0];
  const known = candidates.map(
    (set) => Object.keys(fields).filter((name) => name in set.items || (set.tags === 16 && /^key/.test(name))).length,
  );
  return candidates[known.indexOf(Math.max(...known))];
}
