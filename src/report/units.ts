import type { SetDefinition } from '../klv/set.js';

/** The units of these sets' fields, by dotted name without list indexes. */
export function unitsOf(sets: SetDefinition[]): Record<string, string> {
  const units: Record<string, string> = {};
  const visit = (set: SetDefinition, prefix: string, parents: SetDefinition[]) => {
    for (const [name, { unit, codec }] of Object.entries(set.items)) {
      if (unit) units[prefix + name] ??= unit;
      if (codec.set && !parents.includes(codec.set)) visit(codec.set, `${prefix}${name}.`, [...parents, codec.set]);
    }
  };
  for (const set of sets) visit(set, '', [set]);
  return units;
}
