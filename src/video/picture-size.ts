import { BitReader, LayoutError } from '../base/bits.js';
import { concat } from '../base/bytes.js';
import { H264, H265, MPEG1_VIDEO, MPEG2_VIDEO } from '../transport/stream-types.js';
import { unescaped, unitAfter } from './nal.js';
import { readPictureHead } from './picture.js';

interface PictureSize {
  width: number;
  height: number;
}

/** The H.264 profiles whose sequence parameter set names its chroma format. */
const HIGH_PROFILES = [44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244];
const MAX_HEADER_SIZE = 512;
const STREAM_TYPES = [MPEG1_VIDEO, MPEG2_VIDEO, H264, H265];
/** This much of a stream is searched throughout. From then on, only the start of each PES is. */
const THOROUGH_BYTES = 2 ** 20;
const HEAD_SIZE = 2048;

/** Reads a NAL unit's payload, which has Exp-Golomb numbers and escaped zeros. */
class NalReader extends BitReader {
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

function h264(bits: NalReader): PictureSize {
  const profile = bits.uint(24) >> 16;
  bits.skip(1);
  let chroma = 1;
  if (HIGH_PROFILES.includes(profile)) {
    chroma = bits.golomb();
    if (chroma === 3) bits.uint(1);
    bits.skip(2); // bit depths
    const lists = bits.uint(2) & 1 ? (chroma === 3 ? 12 : 8) : 0;
    for (let list = 0; list < lists; list++) if (bits.uint(1)) skipScalingList(bits, list < 6 ? 16 : 64);
  }
  bits.skip(1);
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
  return bits.crop(width, height * fields, chroma, fields);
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

function headerSize(streamType: number, code: number, body: Uint8Array): PictureSize | undefined {
  if (streamType === H264 && (code & 0x9f) === 7) return h264(new NalReader(body));
  if (streamType === H265 && code === 0x42) return h265(new NalReader(body));
  if (streamType > MPEG2_VIDEO || code !== 0xb3) return undefined;
  const bits = new BitReader(body);
  return { width: bits.uint(12), height: bits.uint(12) };
}

/** The picture size in the first sequence header in these bytes of MPEG-1, MPEG-2, H.264 or H.265 video. */
function findPictureSize(streamType: number, bytes: Uint8Array): PictureSize | undefined {
  for (let at = unitAfter(bytes, 0); at < bytes.length; at = unitAfter(bytes, at)) {
    try {
      const size = headerSize(streamType, bytes[at], bytes.subarray(at + 1, at + MAX_HEADER_SIZE));
      if (size && size.width > 0 && size.height > 0) return size;
    } catch (error) {
      if (!(error instanceof LayoutError)) throw error;
    }
  }
  return undefined;
}

/** Looks for the picture size of one video stream. Until a PMT names the codec, it tries each. */
export class PictureProbe {
  private readonly sizes = new Map<number | null, PictureSize>();
  private window: Uint8Array = new Uint8Array(0);
  private searched = 0;
  private intoPes = 0;

  beginPes(): void {
    this.intoPes = 0;
  }

  /** Says whether more of this PES is wanted. */
  push(streamType: number | null, bytes: Uint8Array, start: number, end: number): boolean {
    if (this.sizes.has(streamType) || (this.searched > THOROUGH_BYTES && this.intoPes > HEAD_SIZE)) return false;
    // A header comes ahead of the first slice.
    if (
      this.searched > THOROUGH_BYTES &&
      this.intoPes === 0 &&
      readPictureHead(streamType, bytes.subarray(start, end))?.key === false
    )
      return false;
    this.searched += end - start;
    this.intoPes += end - start;
    this.window = concat([this.window.subarray(-MAX_HEADER_SIZE), bytes.subarray(start, end)]);
    for (const type of STREAM_TYPES) {
      if (this.sizes.has(type) || (streamType ?? type) !== type) continue;
      const size = findPictureSize(type, this.window);
      if (size) this.sizes.set(type, size);
    }
    return true;
  }

  sizeAs(streamType: number | null): PictureSize | undefined {
    return this.sizes.get(streamType);
  }
}
