import type { SetDefinition } from '../../klv/set.js';
import { standardSets } from '../../misb/index.js';

/** The units of these standards' fields, by dotted name without list indexes. */
export function unitsOf(standards: string[]): Record<string, string> {
  const units: Record<string, string> = {};
  const visit = (set: SetDefinition, prefix: string, parents: SetDefinition[]) => {
    for (const [name, { unit, codec }] of Object.entries(set.items)) {
      if (unit) units[prefix + name] = unit;
      if (codec.set && !parents.includes(codec.set)) visit(codec.set, `${prefix}${name}.`, [...parents, codec.set]);
    }
  };
  for (const set of standardSets) if (standards.includes(set.standard)) visit(set, '', [set]);
  return units;
}
