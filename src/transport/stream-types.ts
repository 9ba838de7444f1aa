import type { ProgramStream } from './programs.js';

const VIDEO: [number, string][] = [
  [0x01, 'MPEG-1 video'],
  [0x02, 'MPEG-2 video'],
  [0x10, 'MPEG-4 video'],
  [0x1b, 'H.264 video'],
  [0x21, 'JPEG 2000 video'],
  [0x24, 'H.265 video'],
  [0x33, 'H.266 video'],
  [0xea, 'VC-1 video'],
];

export const VIDEO_STREAM_TYPES: ReadonlyMap<number, string> = new Map(VIDEO);

const NAMES = new Map([
  ...VIDEO,
  [0x03, 'MPEG-1 audio'],
  [0x04, 'MPEG-2 audio'],
  [0x05, 'private sections'],
  [0x06, 'private data'],
  [0x0f, 'AAC audio'],
  [0x11, 'AAC audio'],
  [0x15, 'metadata'],
  [0x16, 'metadata sections'],
  [0x81, 'AC-3 audio'],
  [0x86, 'SCTE 35 cues'],
  [0x87, 'E-AC-3 audio'],
]);

/** Descriptors that tell what a private stream holds. */
const CONTENT_BY_DESCRIPTOR = new Map([
  [0x56, 'teletext'],
  [0x59, 'subtitles'],
  [0x6a, 'AC-3 audio'],
  [0x7a, 'E-AC-3 audio'],
]);
const REGISTRATION = 0x05;
const METADATA = 0x26;

type Declared = Pick<ProgramStream, 'descriptors'> & { streamType: number | null };

export function mayCarryKlv(streamType: number | null): boolean {
  return streamType === null || !VIDEO_STREAM_TYPES.has(streamType);
}

/** What the descriptors say that the stream holds. */
function declaredContent({ descriptors }: Declared): string | undefined {
  for (let at = 0; at + 2 <= descriptors.length; at += 2 + descriptors[at + 1]) {
    const tag = descriptors[at];
    if (tag === REGISTRATION || tag === METADATA) {
      const body = String.fromCharCode(...descriptors.subarray(at + 2, at + 2 + descriptors[at + 1]));
      if (body.includes('KLVA')) return 'KLV';
      if (body.includes('ID3 ')) return 'ID3';
    }
    if (CONTENT_BY_DESCRIPTOR.has(tag)) return CONTENT_BY_DESCRIPTOR.get(tag);
  }
  return undefined;
}

export function declaresKlv(stream: Declared): boolean {
  return declaredContent(stream) === 'KLV';
}

/** A few words on what the PMT says that a stream is. */
export function describeStream(stream: Declared): string {
  const { streamType } = stream;
  if (streamType === null) return 'not in any PMT';
  const type = `stream type 0x${streamType.toString(16).padStart(2, '0').toUpperCase()}`;
  const name = declaredContent(stream) ?? NAMES.get(streamType);
  return name ? `${name} (${type})` : type;
}
