import { concat, viewOf } from '../base/bytes.js';
import { uintAt } from '../klv/ber.js';
import { AAC, H264, H265 } from '../transport/stream-types.js';
import { bodyAt } from './boxes.js';
import type { MovieTrack } from './movie.js';

/** How the samples of a track go into MPEG-TS. */
export interface TrackCoding {
  streamType: number;
  /** A sample as a PES holds it. It throws a `RangeError` on damage. */
  payloadOf(sample: Uint8Array, isKey: boolean): Uint8Array;
}

/** A picture's sample entry has this much ahead of its boxes. */
const VISUAL_FIELDS = 78;
const START_CODE = [0, 0, 0, 1];
const NAL_FORMS = {
  avcC: {
    streamType: H264,
    delimiter: [9, 0xf0],
    typeOf: (byte: number) => byte & 31,
    delimiterType: 9,
    sequenceType: 7,
  },
  hvcC: {
    streamType: H265,
    delimiter: [0x46, 1, 0x50],
    typeOf: (byte: number) => (byte >> 1) & 63,
    delimiterType: 35,
    sequenceType: 33,
  },
};

/** Undefined for a track that is not H.264, H.265 or AAC. */
export function codingOf({ codec, entry }: MovieTrack): TrackCoding | undefined {
  if (codec === 'mp4a') return soundCoding(entry);
  const box = /^avc[13]$/.test(codec) ? 'avcC' : /^(hvc1|hev1)$/.test(codec) ? 'hvcC' : undefined;
  const config = box && bodyAt(entry.subarray(VISUAL_FIELDS), box);
  return config && pictureCoding(box, config);
}

/** The parameter sets in a decoder's configuration: H.264 has two lists, and H.265 counts its lists and names each. */
function parameterSetsIn(box: keyof typeof NAL_FORMS, config: Uint8Array): Uint8Array[] {
  const view = viewOf(config);
  const sets: Uint8Array[] = [];
  let at = box === 'avcC' ? 5 : 23;
  for (let list = 0; list < (box === 'avcC' ? 2 : view.getUint8(22)); list++) {
    let count = box === 'avcC' ? view.getUint8(at) & (list === 0 ? 31 : 255) : view.getUint16(at + 1);
    for (at += box === 'avcC' ? 1 : 3; count > 0; count--, at += 2 + view.getUint16(at))
      sets.push(config.subarray(at + 2, at + 2 + view.getUint16(at)));
  }
  return sets;
}

/** Units lose their lengths and get start codes. Each picture gets a delimiter, and a key frame its parameter sets. */
function pictureCoding(box: keyof typeof NAL_FORMS, config: Uint8Array): TrackCoding {
  const { streamType, delimiter, typeOf, delimiterType, sequenceType } = NAL_FORMS[box];
  const lengthSize = 1 + (config[box === 'avcC' ? 4 : 21] & 3);
  const parameterSets = parameterSetsIn(box, config);
  let isFirst = true;
  return {
    streamType,
    payloadOf(sample, isKey) {
      const units: Uint8Array[] = [];
      for (let at = 0, end = 0; at + lengthSize <= sample.length; at = end) {
        end = at + lengthSize + uintAt(sample, at, at + lengthSize);
        if (end > sample.length) throw new RangeError('a unit is longer than its sample');
        if (end > at + lengthSize && typeOf(sample[at + lengthSize]) !== delimiterType)
          units.push(sample.subarray(at + lengthSize, end));
      }
      const needsSets = (isKey || isFirst) && !units.some(([first]) => typeOf(first) === sequenceType);
      isFirst = false;
      return concat([delimiter, ...(needsSets ? parameterSets : []), ...units].flatMap((unit) => [START_CODE, unit]));
    },
  };
}

const ESDS = [0x65, 0x73, 0x64, 0x73];
/** The tags of the descriptors that lie inside one another, and the bytes that each has before the next. */
const DESCRIPTORS = [
  [3, 3],
  [4, 13],
  [5, 0],
];
/** With spectral band replication, the configuration names the core's type further on. */
const EXTENDED_TYPES = [5, 29];
const MAX_ADTS_FRAME = 0x1fff;

/** Each frame gets an ADTS header. MOV keeps the configuration at any of several depths, so it is searched for. */
function soundCoding(entry: Uint8Array): TrackCoding | undefined {
  let at = entry.findIndex((_, start) => ESDS.every((byte, index) => entry[start + index] === byte)) + 8;
  for (const [tag, fields] of DESCRIPTORS) {
    if (entry[at++] !== tag) return undefined;
    while (entry[at] & 0x80) at++;
    at += 1 + fields;
  }
  const config = uintAt(concat([entry.subarray(at, at + 3), [0, 0, 0]]), 0, 3);
  const [named, rate, channels] = [config >> 19, (config >> 15) & 15, (config >> 11) & 15];
  const type = EXTENDED_TYPES.includes(named) ? (config >> 2) & 31 : named;
  if (type < 1 || type > 4 || rate > 12 || channels < 1 || channels > 7) return undefined;
  return {
    streamType: AAC,
    payloadOf(sample) {
      const size = 7 + sample.length;
      if (size > MAX_ADTS_FRAME) throw new RangeError('a frame of sound is too long');
      const kind = ((type - 1) << 6) | (rate << 2) | (channels >> 2);
      return concat([
        [0xff, 0xf1, kind, ((channels & 3) << 6) | (size >> 11), size >> 3, (size << 5) | 31, 0xfc],
        sample,
      ]);
    },
  };
}
