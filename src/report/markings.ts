import type { KlvRecord } from '../flight/record.js';
import { shorten } from './columns.js';
import type { Marking } from './model.js';

const LEVELS = ['UNCLASSIFIED', 'RESTRICTED', 'CONFIDENTIAL', 'SECRET', 'TOP SECRET'];
const MAX_PER_LEVEL = 4;

const textOf = (value: unknown) => (typeof value === 'string' ? shorten(value).replace(/^[/\s]+|[/\s]+$/g, '') : '');

/** The different ST 0102 markings of a recording. */
export class Markings {
  /** By rank, so that no number of low markings can crowd out a high one. An undefined level ranks highest. */
  private readonly levels = Array.from({ length: LEVELS.length + 1 }, () => new Map<string, Marking>());

  add({ standard, fields }: KlvRecord): void {
    const set = (standard === 'ST 0102' ? fields : fields.securityLocalSet) as Record<string, unknown> | undefined;
    const classification = textOf(set?.securityClassification).toUpperCase();
    if (!set || !classification) return;
    const known = LEVELS.includes(classification);
    const [country, releasable] = [textOf(set.classifyingCountry), textOf(set.releasingInstructions)];
    const parts = [
      known ? classification : `UNKNOWN CLASSIFICATION ${classification}`,
      textOf(set.sciShiInformation),
      textOf(set.caveats),
      releasable && `Releasing: ${releasable}`,
    ];
    const text = parts.filter(Boolean).join(' // ') + (country && ` (${country})`);
    const level = this.levels[known ? LEVELS.indexOf(classification) : LEVELS.length];
    if (level.size < MAX_PER_LEVEL) level.set(text, { classification, text });
  }

  list(): Marking[] {
    return this.levels.toReversed().flatMap((level) => [...level.values()]);
  }
}
