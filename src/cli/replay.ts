import type { Reader } from '../io/reader.js';
import { isPaced } from '../io/source.js';
import type { LiveFlags } from './read.js';

/** Holds the reading of a recording to the pace at which it was made. */
export class Replay {
  /** What ends the reading ends the waiting too. */
  reader: Reader | undefined;
  private readonly due: { time: number; action?(): void }[] = [];
  /** When time 0 is, by `performance.now`. */
  private origin: number | undefined;

  /** None for an input that comes as it happens. */
  static of(name: string, { follow }: LiveFlags): Replay | undefined {
    return follow || isPaced(name) ? undefined : new Replay();
  }

  /** The reading is not to go on before this time, in seconds, and then does the action. */
  at(time: number | null, action?: () => void): void {
    this.due.push({ time: time ?? Number.NaN, action });
  }

  /** Does what is due, each at its time. */
  async catchUp(): Promise<void> {
    const { reader } = this;
    for (const { time, action } of this.due.splice(0)) {
      if (!Number.isNaN(time)) this.origin ??= performance.now() - time * 1000;
      const wait = (this.origin ?? 0) + time * 1000 - performance.now();
      if (wait > 1) await reader?.pause(wait);
      if (reader?.stopped) return;
      action?.();
    }
  }
}
