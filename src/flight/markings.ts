import { LEVELS, markingOf } from '../misb/st0102.js';
import { type RecordView, securityIn } from './record.js';

const MAX_PER_LEVEL = 4;

/** The different ST 0102 markings of a recording, as one banner. */
export class Markings {
  /** The highest so far, and behind it the others. */
  banner: string | undefined = undefined;
  classification: string | undefined = undefined;
  /** By rank, so that no number of low markings can crowd out a high one. An undefined level ranks highest. */
  private readonly levels = Array.from({ length: LEVELS.length + 1 }, () => new Map<string, string>());
  private last: object | undefined;

  add(view: RecordView): void {
    const set = view.packet.trusted ? securityIn(view) : undefined;
    const marking = set && set !== this.last && markingOf(set);
    this.last = set ?? this.last;
    if (!marking) return;
    const level = this.levels[marking.rank];
    if (level.size >= MAX_PER_LEVEL || level.has(marking.text)) return;
    level.set(marking.text, marking.classification);
    const [[highest, classification], ...others] = this.levels.toReversed().flatMap((each) => [...each]);
    this.classification = classification;
    this.banner = others.length > 0 ? `${highest} · also marked ${others.map(([text]) => text).join('; ')}` : highest;
  }
}
