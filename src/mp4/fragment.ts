import { BoxFields, bodiesOf, bodyAt } from './boxes.js';
import type { MovieTrack, TrackSample } from './movie.js';

const TFHD = { base: 0x1, entry: 0x2, duration: 0x8, size: 0x10, flags: 0x20, fromMoof: 0x20000 };
const TRUN = { offset: 0x1, firstFlags: 0x4, duration: 0x100, size: 0x200, flags: 0x400, lead: 0x800 };
const NOT_A_KEY = 0x10000;
const MAX_SAMPLES = 2 ** 18;

/** The samples in the body of a `moof` that begins at `start`, track by track. */
export function samplesInFragment(moof: Uint8Array, start: number, tracks: readonly MovieTrack[]): TrackSample[] {
  const samples: TrackSample[] = [];
  let offset = start;
  for (const traf of bodiesOf(moof, 'traf')) {
    const header = new BoxFields(bodyAt(traf, 'tfhd') ?? new Uint8Array(0));
    const id = header.uint();
    const track = tracks.find((each) => each.id === id);
    if (!track) continue;
    const base = header.flags & TFHD.base ? header.long() : header.flags & TFHD.fromMoof ? start : offset;
    header.optional(TFHD.entry);
    const [duration, size, flags] = [TFHD.duration, TFHD.size, TFHD.flags].map(
      (flag, at) => header.optional(flag) ?? track.defaults[at],
    );
    const begins = bodyAt(traf, 'tfdt');
    if (begins) track.nextTime = new BoxFields(begins).time();
    offset = base;
    for (const trun of bodiesOf(traf, 'trun')) {
      const run = new BoxFields(trun);
      const count = run.uint();
      if (samples.length + count > MAX_SAMPLES) throw new RangeError(`a fragment has over ${MAX_SAMPLES} samples`);
      if (run.flags & TRUN.offset) offset = base + run.int();
      const firstFlags = run.optional(TRUN.firstFlags);
      for (let index = 0; index < count; index++) {
        const own = [TRUN.duration, TRUN.size, TRUN.flags, TRUN.lead].map((flag) => run.optional(flag));
        const { nextTime: decodeTime } = track;
        const isKey = !((own[2] ?? (index === 0 ? firstFlags : undefined) ?? flags) & NOT_A_KEY);
        samples.push({
          track,
          offset,
          size: own[1] ?? size,
          decodeTime,
          time: decodeTime + ((own[3] ?? 0) | 0),
          isKey,
        });
        offset += own[1] ?? size;
        track.nextTime += own[0] ?? duration;
      }
    }
  }
  return samples;
}
