import { type RecordView, securityIn } from '../flight/record.js';
import { LEVELS, markingOf } from '../misb/st0102.js';
import type { PageMarking } from './model.js';

const MAX_PER_LEVEL = 4;

/** The different ST 0102 markings of a recording. */
export class Markings {
  /** By rank, so that no number of low markings can crowd out a high one. An undefined level ranks highest. */
  private readonly levels = Array.from({ length: LEVELS.length + 1 }, () => new Map<string, PageMarking>());

  private last: object | undefined;

  add(view: RecordView): void {
    const set = securityIn(view);
    const marking = set && set !== this.last && markingOf(set);
    this.last = set ?? this.last;
    if (!marking) return;
    const { classification, rank, text } = marking;
    if (this.levels[rank].size < MAX_PER_LEVEL) this.levels[rank].set(text, { classification, text });
  }

  list(): PageMarking[] {
    return this.levels.toReversed().flatMap((level) => [...level.values()]);
  }
}
