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

/** Adds the shape that the usability information gives, which a header may lack. `reach` skips what is ahead of it. */
function shaped(size: PictureSize, bits: NalReader, reach?: () => void): PictureSize {
  try {
    reach?.();
    const code = bits.uint(1) && bits.uint(1) ? bits.uint(8) : 0;
    const shape = code === OWN_PIXEL_SHAPE ? bits.uint(16) / bits.uint(16) : PIXEL_SHAPES[code];
    return shape > 0 && shape < Infinity && shape !== 1 ? { ...size, aspect: aspectOf(size) * shape } : size;
  } catch {
    return size;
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
  return { ...shaped(size, bits), ...(fields === 2 && { frameNumberBits, hasColourPlanes }) };
}

/** H.265 7.3.4: six lists for each size of block, but two for the largest. */
function skipScalingData(bits: NalReader): void {
  for (const [size, lists] of [6, 6, 6, 2].entries()) {
    const numbers = (size === 0 ? 16 : 64) + (size > 1 ? 1 : 0);
    for (let list = 0; list < lists; list++) bits.skip(bits.uint(1) ? numbers : 1);
  }
}

/** H.265 7.3.7: a set lists its pictures, or says which to keep of the set before it and that set's own picture. */
function skipReferenceSets(bits: NalReader): void {
  for (let set = 0, sets = bits.golomb(), pictures = 0; set < sets; set++) {
    if (set > 0 && bits.uint(1)) {
      bits.uint(1);
      bits.skip(1);
      const offered = pictures + 1;
      pictures = 0;
      for (let at = 0; at < offered; at++) pictures += bits.uint(1) || bits.uint(1);
    } else {
      pictures = bits.golomb() + bits.golomb();
      for (let at = 0; at < pictures; at++) {
        bits.skip(1);
        bits.uint(1);
      }
    }
  }
}

/** H.265 7.3.2.2, from behind the crop to the usability information. */
function skipCodingTools(bits: NalReader, subLayers: number): void {
  bits.skip(2); // bit depths
  const orderBits = 4 + bits.golomb();
  bits.skip(3 * (bits.uint(1) ? subLayers + 1 : 1)); // buffering
  bits.skip(6); // block sizes
  if (bits.uint(1) && bits.uint(1)) skipScalingData(bits);
  // Two flags, and then whether there are uncoded samples.
  if (bits.uint(3) & 1) {
    bits.uint(8);
    bits.skip(2);
    bits.uint(1);
  }
  skipReferenceSets(bits);
  if (bits.uint(1)) bits.uint(bits.golomb() * (orderBits + 1)); // long-term pictures
  bits.uint(2);
}

function h265(bits: NalReader): PictureSize {
  const subLayers = (bits.uint(16) >> 1) & 7;
  bits.bytes(12); // profile, tier and level
  const present = Array.from({ length: subLayers > 0 ? 8 : 0 }, () => bits.uint(2));
  for (const flags of present.slice(0, subLayers)) bits.bytes((flags & 2 ? 11 : 0) + (flags & 1));
  bits.skip(1);
  const chroma = bits.golomb();
  if (chroma === 3) bits.uint(1);
  return shaped(bits.crop(bits.golomb(), bits.golomb(), chroma), bits, () => skipCodingTools(bits, subLayers));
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
