import { MAX_OUT_OF_ORDER } from '../base/in-order.js';
import { lastAtOrBefore, rounded } from '../base/values.js';
import { Rows } from '../flight/rows.js';
import { Scanner } from '../flight/scanner.js';
import { Merger } from '../flight/stages/merge.js';
import { LIFETIME } from '../flight/stages/parts.js';
import type { PageCollector } from './collector.js';
import type { PageTrack } from './model.js';
import { estimateFootprints } from './point.js';
import { keepSample, type Sample, Sampler, toTrack } from './samples.js';
import type { TelemetryCollector } from './telemetry.js';

/** Reading begins this many seconds early, to learn the items that are sent only on change. */
const LEAD_IN = LIFETIME;
/** Bytes of samples in one answer. */
const MAX_ANSWER = 32 * 2 ** 20;

/** Every record of a stream between two times, read again from the recording. */
export async function readDetail(
  { kept, pid, program, standard }: TelemetryCollector,
  { sets, scene: whole }: PageCollector,
  from: number,
  to: number,
  bytesFrom: (offset: number) => AsyncIterable<Uint8Array>,
): Promise<PageTrack> {
  const before = (time: number): Sample | undefined => kept[lastAtOrBefore(kept, time, ({ moment }) => moment.time)];
  // A scan from the middle has an axis of its own. A record known from the whole scan ties the two together.
  const anchor = before(from) ?? kept[0];
  if (!anchor) return toTrack([]);
  const base = before(anchor.moment.time - LEAD_IN)?.offset ?? 0;
  const rows = new Rows({ round: true, shortFloats: true });
  const merger = new Merger();
  let samples: Sample[] = [];
  let shift: number | undefined;
  let weight = 0;
  let passed = 0;
  let done = false;
  const scene = whole.anew();
  const sampler = new Sampler(scene, (sample) => {
    const { moment, ordinal } = sample;
    const offset = base + sample.offset;
    if (offset === anchor.offset && ordinal === anchor.ordinal) shift = anchor.moment.time - moment.time;
    done ||= shift === undefined && offset > anchor.offset && ++passed > MAX_OUT_OF_ORDER;
    if (done || shift === undefined) return;
    const kept = keepSample(sample);
    kept.moment.time = rounded(moment.time + shift, 6);
    if (kept.moment.time <= from) [samples, weight] = [[], 0];
    samples.push(kept);
    weight += kept.weight;
    done = kept.moment.time > to || weight > MAX_ANSWER;
  });
  const scanner = new Scanner({
    sets,
    onPacket(packet) {
      if (done || !packet.set || (packet.pid !== pid && packet.program !== program)) return;
      packet.program = program;
      const view = merger.merge(rows.read(packet));
      // Targets in a stream of their own are placed by the others.
      if (packet.pid !== pid || packet.standard !== standard) return void (packet.trusted && scene.read(view));
      sampler.place(packet);
      if (packet.trusted) sampler.add(view);
    },
  });
  for await (const bytes of bytesFrom(base)) {
    scanner.push(bytes);
    if (done) break;
  }
  scanner.end();
  sampler.end();
  estimateFootprints(samples, scene, program);
  return toTrack(samples);
}
