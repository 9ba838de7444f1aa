import { initSegment } from 'mux.js/lib/mp4/mp4-generator.js';
import { concat, wordBytes } from '../../base/bytes.js';
import { bigEndian } from '../../klv/ber.js';
import { boxesIn } from '../../mp4/boxes.js';
import { H265 } from '../../transport/stream-types.js';
import { h265TypeOf, unescaped, unitAfter } from '../../video/nal.js';
import { readSequence } from '../../video/sequence.js';

// What mux.js lacks for H.265: its units, and the start of an MP4 that holds them.

const PARAMETER_SETS = [32, 33, 34];
/** A sample entry's own fields come ahead of its boxes, and a sample description's count ahead of its entries. */
const FIELDS: Record<string, number | undefined> = { moov: 0, trak: 0, mdia: 0, minf: 0, stbl: 0, stsd: 8, avc1: 78 };
const MAIN_10 = 2;

export function hevcUnits(bytes: Uint8Array): Uint8Array[] {
  const units: Uint8Array[] = [];
  for (let start = unitAfter(bytes, 0); start < bytes.length; ) {
    const next = unitAfter(bytes, start);
    let end = Math.min(next - 3, bytes.length);
    while (end > start && bytes[end - 1] === 0) end--;
    units.push(bytes.subarray(start, end));
    start = next;
  }
  return units;
}

/** The track that the units of a frame describe, if they hold the parameter sets. */
export function hevcTrack(units: Uint8Array[]) {
  const sets = PARAMETER_SETS.map((type) => units.filter((unit) => h265TypeOf(unit[0]) === type));
  const [, [sequence]] = sets;
  const size = sets.every((list) => list.length > 0) && readSequence(H265, sequence);
  if (!size) return undefined;
  // The profile, the tier and the level lie at the same place in every sequence parameter set.
  const profile = unescaped(sequence).subarray(3, 15);
  const depth = 0xf8 | ((profile[0] & 31) === MAIN_10 ? 2 : 0);
  const lists = sets.flatMap((list, at) => [
    [PARAMETER_SETS[at], ...wordBytes(list.length)],
    ...list.flatMap((unit) => [wordBytes(unit.length), unit]),
  ]);
  const config = concat([[1], profile, [0xf0, 0, 0xfc, 0xfd, depth, depth, 0, 0, 0x0f, sets.length], ...lists]);
  const compatible = [...profile.subarray(1, 5)].flatMap((byte) => [...byte.toString(2).padStart(8, '0')]).reverse();
  const codec = [
    'hev1',
    profile[0] & 31,
    Number.parseInt(compatible.join(''), 2).toString(16),
    `${profile[0] & 32 ? 'H' : 'L'}${profile[11]}`,
    profile[5].toString(16),
  ];
  const init = initSegment([{ ...size, id: 1, type: 'video', sps: [], pps: [] }]);
  return {
    mediaType: `video/mp4; codecs="${codec.join('.')}"`,
    init: withEntry(init, config) as Uint8Array<ArrayBuffer>,
  };
}

/** The same boxes, with H.265's sample entry in place of H.264's. */
function withEntry(bytes: Uint8Array, config: Uint8Array): Uint8Array {
  const box = (type: string, body: Uint8Array) =>
    concat([bigEndian(8 + body.length, 4), new TextEncoder().encode(type), body]);
  return concat(
    Array.from(boxesIn(bytes), ([type, body]) => {
      const own = FIELDS[type];
      if (own === undefined) return type === 'avcC' ? box('hvcC', config) : box(type, body);
      return box(
        type === 'avc1' ? 'hev1' : type,
        concat([body.subarray(0, own), withEntry(body.subarray(own), config)]),
      );
    }),
  );
}
