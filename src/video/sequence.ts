import { BitReader, LayoutError } from '../base/bits.js';
import { H264, H265, MPEG2_VIDEO } from '../transport/stream-types.js';
import { unescaped } from './nal.js';

export interface PictureSize {
  width: number;
  height: number;
  /** Its width over its height on screen, where pixels are not square. */
  aspect?: number;
}

export const aspectOf = ({ width, height, aspect = width / height }: PictureSize) => aspect;

/** A pixel's width over its height, by H.264's code for it. */
const PIXEL_SHAPES = [
  1,
  1,
  12 / 11,
  10 / 11,
  16 / 11,
  40 / 33,
  24 / 11,
  20 / 11,
  32 / 11,
  80 / 33,
  18 / 11,
  15 / 11,
  64 / 33,
  160 / 99,
  4 / 3,
  3 / 2,
  2,
];
const OWN_PIXEL_SHAPE = 255;
/** The whole picture's, by MPEG-2's code. */
const MPEG2_ASPECTS: Record<number, number | undefined> = { 2: 4 / 3, 3: 16 / 9, 4: 2.21 };

/** What a sequence header says. The rest is H.264's: what a slice header needs to be read, where fields may be sent. */
export interface Sequence extends PictureSize {
  frameNumberBits?: number;
  hasColourPlanes?: boolean;
}

/** The H.264 profiles whose sequence parameter set names its chroma format. */
const HIGH_PROFILES = [44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244];

/** Reads a NAL unit's payload, which has Exp-Golomb numbers and escaped zeros. */
export class NalReader extends BitReader {
  constructor(bytes: Uint8Array) {
    super(unescaped(bytes));
  }

  golomb(): number {
    let zeros = 0;
    while (this.uint(1) === 0) zeros++;
    return 2 ** zeros - 1 + this.uint(zeros);
  }

  skip(numbers: number): void {
    for (let left = numbers; left > 0; left--) this.golomb();
  }

  /** Applies the crop, which counts in chroma samples and in the lines of one field. */
  crop(width: number, height: number, chroma: number, fields = 1): PictureSize {
    const [left, right, top, bottom] = this.uint(1) ? [0, 0, 0, 0].map(() => this.golomb()) : [0, 0, 0, 0];
    return {
      width: width - (left + right) * (chroma === 1 || chroma === 2 ? 2 : 1),
      height: height - (top + bottom) * (chroma === 1 ? 2 : 1) * fields,
    };
  }
}

function skipScalingList(bits: NalReader, size: number): void {
  for (let index = 0, scale = 8; index < size && scale !== 0; index++) {
    const code = bits.golomb();
    scale = (scale + (code % 2 ? (code + 1) / 2 : -code / 2)) & 255;
  }
}

/** From the start of the usability information, which a header may lack. */
function pixelShape(bits: NalReader): number {
  try {
    const code = bits.uint(1) && bits.uint(1) ? bits.uint(8) : 0;
    const shape = code === OWN_PIXEL_SHAPE ? bits.uint(16) / bits.uint(16) : PIXEL_SHAPES[code];
    return shape > 0 && shape < Infinity ? shape : 1;
  } catch {
    return 1;
  }
}

function h264(bits: NalReader): Sequence {
  const profile = bits.uint(24) >> 16;
  bits.skip(1);
  let chroma = 1;
  let hasColourPlanes = false;
  if (HIGH_PROFILES.includes(profile)) {
    chroma = bits.golomb();
    if (chroma === 3) hasColourPlanes = bits.uint(1) === 1;
    bits.skip(2); // bit depths
    const lists = bits.uint(2) & 1 ? (chroma === 3 ? 12 : 8) : 0;
    for (let list = 0; list < lists; list++) if (bits.uint(1)) skipScalingList(bits, list < 6 ? 16 : 64);
  }
  const frameNumberBits = 4 + bits.golomb();
  const orderType = bits.golomb();
  if (orderType === 0) bits.skip(1);
  if (orderType === 1) {
    bits.uint(1);
    bits.skip(2);
    bits.skip(bits.golomb());
  }
  bits.skip(1); // reference frames
  bits.uint(1);
  const [width, height] = [bits.golomb(), bits.golomb()].map((blocks) => 16 * (blocks + 1));
  const fields = 2 - bits.uint(1);
  bits.uint(fields);
  const size = bits.crop(width, height * fields, chroma, fields);
  const shape = pixelShape(bits);
  return {
    ...size,
    ...(shape !== 1 && { aspect: aspectOf(size) * shape }),
    ...(fields === 2 && { frameNumberBits, hasColourPlanes }),
  };
}

function h265(bits: NalReader): PictureSize {
  const subLayers = (bits.uint(16) >> 1) & 7;
  bits.bytes(12); // profile, tier and level
  const present = Array.from({ length: subLayers > 0 ? 8 : 0 }, () => bits.uint(2));
  for (const flags of present.slice(0, subLayers)) bits.bytes((flags & 2 ? 11 : 0) + (flags & 1));
  bits.skip(1);
  const chroma = bits.golomb();
  if (chroma === 3) bits.uint(1);
  return bits.crop(bits.golomb(), bits.golomb(), chroma);
}

/** The sequence header that this unit is, from behind its start code, if it is a sound one. */
export function readSequence(streamType: number, unit: Uint8Array): Sequence | undefined {
  const [code] = unit;
  const body = unit.subarray(1, MAX_HEADER_SIZE);
  try {
    if (streamType === H264 && (code & 0x9f) === 7) return h264(new NalReader(body));
    if (streamType === H265 && code === 0x42) return h265(new NalReader(body));
    if (streamType > MPEG2_VIDEO || code !== 0xb3) return undefined;
    const bits = new BitReader(body);
    const size = { width: bits.uint(12), height: bits.uint(12) };
    return streamType === MPEG2_VIDEO ? { ...size, aspect: MPEG2_ASPECTS[bits.uint(4)] } : size;
  } catch (error) {
    if (error instanceof LayoutError) return undefined;
    throw error;
  }
}

export const MAX_HEADER_SIZE = 512;
