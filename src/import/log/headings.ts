import { plainName } from '../../base/text.js';
import type { SetDefinition } from '../../klv/set.js';
import type { LogOptions } from '../telemetry-entry.js';
import { columnFor, type LogColumn, splitHeading, targetFor } from './columns.js';
import { DIALECTS, type Dialect, PLAIN } from './dialects.js';

export interface ChosenColumn extends LogColumn {
  /** What is to be said when it is used. */
  doubt?: string;
}

/** Letters of any script count, so that a heading which has no Latin ones is not taken for another. */
const bare = (heading: string) =>
  heading
    .normalize()
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');

/** Whether a heading is this name, with or without its unit. */
export const isNamed = (heading: string, name: string) =>
  bare(heading) === bare(name) || bare(splitHeading(heading)[0]) === bare(name);

export const dialectOf = (headings: readonly string[]) =>
  DIALECTS.find(({ marks }) => marks.some((mark) => headings.some((heading) => isNamed(heading, mark))));

const namings = new Map<Dialect, Map<string, { target: string; rank: number; doubt?: string }>>();

function namingOf(dialect: Dialect) {
  const naming = namings.get(dialect) ?? new Map();
  if (naming.size === 0) {
    for (const [target, headings] of Object.entries(dialect.columns))
      for (const heading of headings)
        naming.set(bare(heading), { target, rank: naming.size / 1000, doubt: dialect.doubts?.[heading] });
  }
  namings.set(dialect, naming);
  return naming;
}

/** A heading's own unit counts, unless it is a part of its name. */
function withUnit(set: SetDefinition, target: string, unit: string | undefined): LogColumn | undefined {
  const column = targetFor(set, target);
  return column && { ...column, unit: column.unit === 'utc' ? (unit ?? 'utc') : (column.unit ?? unit) };
}

function byDialect(set: SetDefinition, heading: string, dialect: Dialect, rank: number) {
  const [name, unit] = splitHeading(heading);
  const whole = namingOf(dialect).get(bare(heading));
  const found = whole ?? namingOf(dialect).get(bare(name));
  const column = found && withUnit(set, found.target, whole ? undefined : unit);
  return column && { column: { ...column, doubt: found.doubt }, rank: rank + found.rank };
}

/**
 * What each heading stands for. Where several stand for one thing, the user's word counts, then the dialect's, then a
 * field's own name, then a plain one. Only different spellings of a field's own name both stay.
 */
export function columnsFor(
  set: SetDefinition,
  headings: readonly string[],
  dialect: Dialect | undefined,
  named: LogOptions['columns'] = [],
): (ChosenColumn | undefined)[] {
  const candidates = headings.map((heading): { column?: ChosenColumn; rank: number } | undefined => {
    const given =
      named.findLast(([name]) => bare(heading) === bare(name)) ?? named.findLast(([name]) => isNamed(heading, name));
    if (given) return { column: withUnit(set, given[1], splitHeading(heading)[1]), rank: 0 };
    const own = columnFor(set, heading.replace(/^fields\./, ''));
    return (
      (dialect && byDialect(set, heading, dialect, 1)) ??
      (own ? { column: { ...own, isUtc: own.unit !== 'local' }, rank: 2 } : byDialect(set, heading, PLAIN, 3))
    );
  });
  const best = new Map<string, number>();
  for (const [index, { column, rank } = { rank: 0 }] of candidates.entries()) {
    const key = column?.path.join('.') ?? '';
    if (rank < (candidates[best.get(key) ?? -1]?.rank ?? Infinity)) best.set(key, index);
  }
  return candidates.map(({ column, rank } = { rank: 0 }, index) => {
    const first = best.get(column?.path.join('.') ?? '') ?? index;
    const isRival =
      rank === 2 && candidates[first]?.rank === 2 && plainName(headings[first]) !== plainName(headings[index]);
    return first === index || isRival ? column : undefined;
  });
}
