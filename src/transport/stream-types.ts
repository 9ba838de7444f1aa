import { formatByte } from '../base/text.js';
import type { ProgramStream } from './programs.js';

export const MPEG1_VIDEO = 0x01;
export const MPEG2_VIDEO = 0x02;
export const AAC = 0x0f;
export const H264 = 0x1b;
export const H265 = 0x24;
/** How ST 1402 carries KLV: as private data, as metadata in PES, and in metadata sections. */
export const ASYNCHRONOUS = 0x06;
export const SYNCHRONOUS = 0x15;
export const METADATA_SECTIONS = 0x16;

export const REGISTRATION_DESCRIPTOR = 0x05;
export const METADATA_POINTER_DESCRIPTOR = 0x25;
export const METADATA_DESCRIPTOR = 0x26;
export const METADATA_STD_DESCRIPTOR = 0x27;

/** What a stream holds. Pictures and sound are spoken of with their kind, as in "H.264 video". */
export interface Content {
  name: string;
  kind: 'video' | 'audio' | 'subtitles' | 'metadata' | 'data';
}

const video = (name: string): Content => ({ name, kind: 'video' });
const audio = (name: string): Content => ({ name, kind: 'audio' });
export const KLV: Content = { name: 'KLV', kind: 'metadata' };

const BY_STREAM_TYPE: Record<number, Content | undefined> = {
  [MPEG1_VIDEO]: video('MPEG-1'),
  [MPEG2_VIDEO]: video('MPEG-2'),
  3: audio('MPEG-1'),
  4: audio('MPEG-2'),
  5: { name: 'private sections', kind: 'data' },
  [ASYNCHRONOUS]: { name: 'private data', kind: 'data' },
  [AAC]: audio('AAC'),
  16: video('MPEG-4'),
  17: audio('AAC'),
  [SYNCHRONOUS]: { name: 'metadata', kind: 'metadata' },
  [METADATA_SECTIONS]: { name: 'metadata sections', kind: 'metadata' },
  [H264]: video('H.264'),
  33: video('JPEG 2000'),
  [H265]: video('H.265'),
  51: video('H.266'),
  129: audio('AC-3'),
  134: { name: 'SCTE 35 cues', kind: 'data' },
  135: audio('E-AC-3'),
  234: video('VC-1'),
};

/** What the private stream types mean under the registration HDMV. */
const BLU_RAY: Record<number, Content | undefined> = {
  128: audio('LPCM'),
  129: audio('AC-3'),
  130: audio('DTS'),
  131: audio('TrueHD'),
  132: audio('E-AC-3'),
  133: audio('DTS-HD'),
  134: audio('DTS-HD MA'),
  144: { name: 'PGS subtitles', kind: 'subtitles' },
  145: { name: 'interactive graphics', kind: 'data' },
  146: { name: 'text subtitles', kind: 'subtitles' },
  161: audio('E-AC-3 secondary'),
  162: audio('DTS-HD secondary'),
};

/** Descriptors that tell what a private stream holds. */
const BY_DESCRIPTOR: Record<number, Content | undefined> = {
  86: { name: 'teletext', kind: 'subtitles' },
  89: { name: 'subtitles', kind: 'subtitles' },
  106: audio('AC-3'),
  122: audio('E-AC-3'),
};

export type Declared = Pick<ProgramStream, 'descriptors' | 'programDescriptors'> & { streamType: number | null };

export function isVideoType(streamType: number | null): boolean {
  return streamType !== null && BY_STREAM_TYPE[streamType]?.kind === 'video';
}

/** The descriptors of a loop, each with its tag and length. */
export function splitDescriptors(loop: Uint8Array): Uint8Array[] {
  const descriptors: Uint8Array[] = [];
  for (let at = 0; at + 2 <= loop.length; at += 2 + loop[at + 1])
    descriptors.push(loop.subarray(at, at + 2 + loop[at + 1]));
  return descriptors;
}

/** Whether a descriptor has this tag, and names this format. */
export function isDescriptor(descriptor: Uint8Array, tag: number, format = ''): boolean {
  return descriptor[0] === tag && String.fromCharCode(...descriptor.subarray(2)).includes(format);
}

const registers = (loop: Uint8Array | undefined, format: string) =>
  loop !== undefined && splitDescriptors(loop).some((each) => isDescriptor(each, REGISTRATION_DESCRIPTOR, format));

/** A stream's own registration as SCTE 35 outranks its program's. */
const isBluRay = ({ descriptors, programDescriptors }: Declared) =>
  registers(descriptors, 'HDMV') || (registers(programDescriptors, 'HDMV') && !registers(descriptors, 'CUEI'));

/** What the PMT says that the stream holds: by its descriptors, or else by its stream type. */
export function declaredContent(stream: Declared): Content | undefined {
  for (const descriptor of splitDescriptors(stream.descriptors)) {
    const names = (format: string) =>
      [REGISTRATION_DESCRIPTOR, METADATA_DESCRIPTOR].some((tag) => isDescriptor(descriptor, tag, format));
    if (names('KLVA')) return KLV;
    if (names('ID3 ')) return { name: 'ID3', kind: 'metadata' };
    if (BY_DESCRIPTOR[descriptor[0]]) return BY_DESCRIPTOR[descriptor[0]];
  }
  const type = stream.streamType ?? -1;
  return BLU_RAY[type] && isBluRay(stream) ? BLU_RAY[type] : BY_STREAM_TYPE[type];
}

export function declaresKlv(stream: Declared): boolean {
  return declaredContent(stream) === KLV;
}

/** A few words on what the PMT says that a stream is. */
export function describeStream(stream: Declared): string {
  if (stream.streamType === null) return 'not in any PMT';
  const type = `stream type ${formatByte(stream.streamType)}`;
  const { name, kind } = declaredContent(stream) ?? {};
  return name ? `${name}${kind === 'video' || kind === 'audio' ? ` ${kind}` : ''} (${type})` : type;
}
