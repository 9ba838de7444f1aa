import { viewOf } from '../base/bytes.js';
import { BoxFields, bodiesOf, bodyAt, boxesIn, fourLetters } from './boxes.js';

/** Times are in its track's units. */
export interface TrackSample {
  track: MovieTrack;
  offset: number;
  size: number;
  decodeTime: number;
  time: number;
  isKey: boolean;
}

export interface MovieTrack {
  id: number;
  /** `vide`, `soun`, or another word. */
  handler: string;
  /** Of its first sample entry. FFmpeg writes none for KLV. */
  codec: string;
  entry: Uint8Array;
  entries: number;
  /** Whether a player is to turn or mirror its picture. */
  isTurned: boolean;
  timescale: number;
  /** What the edit list adds to a time in seconds, and the seconds before the track begins to show. */
  shift: number;
  delay: number;
  table: Uint8Array | undefined;
  /** For fragments: a sample's duration, size and flags, and the time of the next one. */
  defaults: number[];
  nextTime: number;
}

const MAX_TRACKS = 256;
const EMPTY_EDIT = -1;
/** In a track's header. The matrix's first number is 1 for a picture that stays as it is. */
const MATRIX_FROM_END = 44;

/** The tracks in the body of a `moov`. */
export function tracksIn(moov: Uint8Array): MovieTrack[] {
  const tracks: MovieTrack[] = [];
  for (const trak of bodiesOf(moov, 'trak')) {
    const [header, media, handler] = [['tkhd'], ['mdia', 'mdhd'], ['mdia', 'hdlr']].map((path) =>
      bodyAt(trak, ...path),
    );
    if (!header || !media || !handler || tracks.length >= MAX_TRACKS) continue;
    const [id, timescale] = [behindDates(header), behindDates(media)];
    const table = bodyAt(trak, 'mdia', 'minf', 'stbl');
    const descriptions = bodyAt(table, 'stsd') ?? new Uint8Array(8);
    const [[codec, entry] = ['', new Uint8Array(0)]] = boxesIn(descriptions.subarray(8));
    const edits = editsOf(bodyAt(trak, 'edts', 'elst'), bodyAt(moov, 'mvhd'), timescale);
    const entries = new BoxFields(descriptions).uint();
    if (timescale > 0)
      tracks.push({
        id,
        handler: fourLetters(handler, 8),
        codec,
        entry,
        entries,
        isTurned: header.length >= MATRIX_FROM_END && viewOf(header).getInt32(header.length - MATRIX_FROM_END) <= 0,
        timescale,
        table,
        ...edits,
        defaults: [0, 0, 0],
        nextTime: 0,
      });
  }
  for (const trex of bodiesOf(bodyAt(moov, 'mvex'), 'trex')) {
    const fields = new BoxFields(trex);
    const [id, , ...defaults] = Array.from({ length: 5 }, () => fields.uint());
    for (const track of tracks) if (track.id === id) track.defaults = defaults;
  }
  return tracks;
}

/** A header's first field behind its two dates: a track's id, or a timescale. */
function behindDates(body: Uint8Array): number {
  const fields = new BoxFields(body);
  fields.time();
  fields.time();
  return fields.uint();
}

/** Edits only shift the times here. They drop no sample, since FFmpeg's end before the last packet of KLV. */
function editsOf(list: Uint8Array | undefined, movieHeader: Uint8Array | undefined, timescale: number) {
  let delay = 0;
  const fields = list && new BoxFields(list);
  for (let count = fields?.uint() ?? 0; fields && count > 0; count--) {
    const [duration, start] = [fields.time(), fields.time(true), fields.uint()];
    if (start !== EMPTY_EDIT) return { shift: delay - start / timescale, delay };
    delay += duration / ((movieHeader && behindDates(movieHeader)) || timescale);
  }
  return { shift: delay, delay };
}

/** When a time of the track is shown, in seconds. */
export const secondsIn = (track: MovieTrack, time: number) => time / track.timescale + track.shift;

/** The values of a table of runs, one for each sample. Behind its end they are 0. */
function runsOf(body: Uint8Array | undefined): () => number {
  const fields = body && new BoxFields(body);
  let runs = fields?.uint() ?? 0;
  let [left, value] = [0, 0];
  return () => {
    for (; fields && left === 0 && runs > 0; runs--) [left, value] = [fields.uint(), fields.int()];
    if (left === 0) return 0;
    left--;
    return value;
  };
}

/** The samples in a track's tables, in decoding order. */
export function* samplesOf(track: MovieTrack): Generator<TrackSample> {
  const [sizes, chunks, groups, keys] = [['stsz'], ['stco', 'co64'], ['stsc'], ['stss']].map((types) => {
    const body = types.map((type) => bodyAt(track.table, type)).find(Boolean);
    return body && new BoxFields(body);
  });
  if (!sizes || !chunks || !groups) return;
  const isLong = !bodyAt(track.table, 'stco');
  const [duration, lead] = ['stts', 'ctts'].map((type) => runsOf(bodyAt(track.table, type)));
  const [usualSize, count, chunkCount] = [sizes.uint(), sizes.uint(), chunks.uint()];
  let [groupsLeft, keysLeft] = [groups.uint(), keys?.uint() ?? 0];
  const nextGroup = () => (groupsLeft-- > 0 ? [groups.uint(), groups.uint(), groups.uint()] : [Infinity]);
  const nextKey = () => (keys && keysLeft-- > 0 ? keys.uint() : Infinity);
  let [group, key, perChunk, number] = [nextGroup(), nextKey(), 0, 0];
  track.nextTime = 0;
  for (let chunk = 1, decodeTime = 0; chunk <= chunkCount; chunk++) {
    for (; group[0] <= chunk; group = nextGroup()) perChunk = group[1];
    let offset = isLong ? chunks.long() : chunks.uint();
    for (let index = 0; index < perChunk && number < count; index++) {
      const size = usualSize || sizes.uint();
      const isKey = ++number === key || !keys;
      if (number >= key) key = nextKey();
      yield { track, offset, size, decodeTime, time: decodeTime + lead(), isKey };
      offset += size;
      decodeTime += duration();
      track.nextTime = decodeTime;
    }
  }
}

/** No picture is decoded more samples than this before it is shown. */
const MAX_REORDERED = 64;

/** When the first of these pictures is shown, in seconds. */
export function firstShown(samples: Iterable<TrackSample>): number | undefined {
  let first: number | undefined;
  let count = 0;
  for (const { track, time } of samples) {
    first = Math.min(first ?? Infinity, Math.max(secondsIn(track, time), track.delay));
    if (++count === MAX_REORDERED) break;
  }
  return first;
}
