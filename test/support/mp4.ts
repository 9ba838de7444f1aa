// MP4 files, box by box.
import { concat } from '../../src/base/bytes.js';
import { bigEndian } from '../../src/klv/ber.js';

const bytesOf = (part) =>
  typeof part === 'number' ? bigEndian(part >>> 0, 4) : typeof part === 'string' ? Buffer.from(part, 'latin1') : part;

/** Numbers are 32-bit words. */
export function box(type: string, ...parts) {
  const body = concat(parts.flat().map(bytesOf));
  return concat([bigEndian(8 + body.length, 4), bytesOf(type), body]);
}

export const FTYP = box('ftyp', 'isom', 0);

/** A track at 1,000 units a second. Each of `samples` is [offset, size], and lasts for `duration`. */
export function track(id: number, handler: string, entry, samples = [], { duration = 100, edit = [] } = {}) {
  const table = box(
    'stbl',
    box('stsd', 0, 1, entry),
    box('stts', 0, 1, samples.length, duration),
    box('stsc', 0, 1, 1, 1, 1),
    box(
      'stsz',
      0,
      0,
      samples.length,
      samples.map(([, size]) => size),
    ),
    box(
      'stco',
      0,
      samples.length,
      samples.map(([offset]) => offset),
    ),
  );
  const media = box('mdia', box('mdhd', 0, 0, 0, 1000, 0), box('hdlr', 0, 0, handler), box('minf', table));
  return box(
    'trak',
    box('tkhd', 0, 0, 0, id),
    edit.length > 0 ? box('edts', box('elst', 0, edit.length / 3, edit)) : [],
    media,
  );
}

export const moov = (...parts) => box('moov', box('mvhd', 0, 0, 0, 1000, 0), ...parts);

/** A file whose second track holds these samples, with its tables before them or behind. */
export function movie(samples: Uint8Array[], { tablesFirst = false, entry = box('gpmd', 0, 1), ...options } = {}) {
  const tablesFor = (start: number) => {
    let at = start;
    const places = samples.map(({ length }) => {
      at += length;
      return [at - length, length];
    });
    return moov(track(1, 'vide', box('avc1'), [[start, 0]]), track(2, 'meta', entry, places, options));
  };
  const data = box('mdat', samples);
  if (tablesFirst) return concat([FTYP, tablesFor(FTYP.length + tablesFor(0).length + 8), data]);
  return concat([FTYP, data, tablesFor(FTYP.length + 8)]);
}

/** One fragment of a track, which begins at `time`. */
export function fragment(id: number, time: number, samples: Uint8Array[]) {
  const moofFor = (offset: number) =>
    box(
      'moof',
      box(
        'traf',
        box('tfhd', 0x20008, id, 100),
        box('tfdt', 0, time),
        box(
          'trun',
          0x201,
          samples.length,
          offset,
          samples.map(({ length }) => length),
        ),
      ),
    );
  return concat([moofFor(moofFor(0).length + 8), box('mdat', samples)]);
}

const NAMES = 'urn:misb:KLV:bin:1910.1\0KLV3:01FC\0';

export const emsg = (version: 0 | 1, time: number, klv: Uint8Array) =>
  version === 1
    ? box('emsg', 1 << 24, 1000, 0, time, -1, 0, NAMES, klv)
    : box('emsg', 0, NAMES, 1000, time, -1, 0, klv);

export const INIT = concat([FTYP, moov(track(1, 'vide', box('avc1')), track(2, 'meta', box('urim')))]);
