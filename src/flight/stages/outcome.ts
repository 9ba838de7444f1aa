import { plural } from '../../base/text.js';
import { isoTime } from '../../base/time.js';
import { rounded } from '../../base/values.js';
import type { KlvPacket } from '../packet.js';

/** What went into the stages of one input and what came out, to explain an empty result by. */
export class Outcome {
  records = 0;
  private packets = 0;
  private corrupt = 0;
  private first: { time: number | null; stamp: number | null } | undefined = undefined;
  private time: number | null = null;
  private stamp: number | null = null;

  /** Takes the packets until there is a record. */
  note({ time, timeStamp, checksum, trusted }: KlvPacket): void {
    this.packets++;
    if (checksum === 'bad') this.corrupt++;
    if (!trusted) return;
    this.first ??= { time, stamp: timeStamp };
    this.time = time ?? this.time;
    this.stamp = timeStamp ?? this.stamp;
  }

  /** Why there is no record. `isWhole` says that the input was read to its end. */
  explain(options: { corrupt?: string; from?: unknown; to?: unknown }, isWhole: boolean): string {
    const { first, time, stamp, packets } = this;
    if (options.corrupt === 'drop' && this.corrupt === packets)
      return `--corrupt drop left out all ${plural(packets, 'packet')}`;
    if (!options.from && !options.to) return `none of the ${plural(packets, 'packet')} gives a record`;
    const span = <T>(from: T | null | undefined, to: T | null, show: (value: T) => string) =>
      from == null || to === null ? [] : [isWhole ? `from ${show(from)} to ${show(to)}` : `from ${show(from)}`];
    const spans = [
      ...span(first?.time, time, (seconds) => `${rounded(seconds)} s`),
      ...span(first?.stamp, stamp, isoTime),
    ];
    return `no record lies in the range. The KLV ${spans.length > 0 ? `runs ${spans.join(', which is ')}` : 'has no time'}`;
  }
}
