import { lastAtOrBefore } from '../base/values.js';
import { Rows } from '../flight/rows.js';
import { Scanner } from '../flight/scanner.js';
import { Merger } from '../flight/stages/merge.js';
import { LIFETIME } from '../flight/stages/parts.js';
import type { SetDefinition } from '../klv/set.js';
import type { PageTrack } from './model.js';
import { keepSample, type Sample, Sampler, toTrack } from './samples.js';
import type { TelemetryCollector } from './telemetry.js';

/** Reading begins this many seconds early, to learn the items that are sent only on change. */
const LEAD_IN = LIFETIME;
/** Bytes of samples in one answer. */
const MAX_ANSWER = 32 * 2 ** 20;

/** Every record of a stream between two times, read again from the recording. */
export async function readDetail(
  { kept, pid, standard, sampler: whole }: TelemetryCollector,
  sets: readonly SetDefinition[],
  from: number,
  to: number,
  bytesFrom: (offset: number) => AsyncIterable<Uint8Array>,
): Promise<PageTrack> {
  const before = (time: number): Sample | undefined => kept[lastAtOrBefore(kept, time, ({ moment }) => moment.time)];
  // A scan from the middle has an axis of its own. A record known from the whole scan ties the two together.
  const anchor = before(from) ?? kept[0];
  if (!anchor) return toTrack([]);
  const base = before(anchor.moment.time - LEAD_IN)?.offset ?? 0;
  const sampler = new Sampler();
  const rows = new Rows({ round: true });
  const merger = new Merger();
  sampler.reader.frameSize = whole.reader.frameSize;
  let samples: Sample[] = [];
  let shift: number | undefined;
  let weight = 0;
  let done = false;
  const scanner = new Scanner({
    sets,
    select: (other) => other === pid,
    onPacket(packet) {
      if (done || !packet.set || packet.standard !== standard) return;
      const view = merger.merge(rows.read(packet));
      const time = sampler.place(packet);
      if (!packet.trusted) return;
      const sample = sampler.sample(view, time);
      const offset = base + packet.offset;
      if (offset === anchor.offset && sample.ordinal === anchor.ordinal) shift = anchor.moment.time - time;
      if (shift === undefined) {
        done = offset > anchor.offset;
        return;
      }
      sample.moment.time = Math.round((time + shift) * 1e6) / 1e6;
      if (sample.moment.time <= from) [samples, weight] = [[], 0];
      samples.push(keepSample(sample));
      weight += samples[samples.length - 1].weight;
      done = sample.moment.time > to || weight > MAX_ANSWER;
    },
  });
  for await (const bytes of bytesFrom(base)) {
    scanner.push(bytes);
    if (done) break;
  }
  scanner.end();
  return toTrack(samples);
}
