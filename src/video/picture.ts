import { LayoutError } from '../base/bits.js';
import { readVideoTimeStamp } from '../misb/st0604.js';
import { H264, H265, MPEG1_VIDEO, MPEG2_VIDEO } from '../transport/stream-types.js';
import { h265TypeOf, isRandomAccess, unescaped, unitAfter } from './nal.js';
import { NalReader, readSequence, type Sequence } from './sequence.js';

/** What the bytes ahead of a picture's first slice tell. */
export interface PictureHead {
  key: boolean;
  /** ST 0604, in microseconds. */
  timeStamp?: bigint;
  /** For a picture that is one field of a frame: which, and the number that it shares with the other. */
  field?: { isBottom: boolean; number: number };
  /** The units that a decoder needs before any picture, each from behind its start code. They are views. */
  parameterSets?: Uint8Array[];
}

/** What a stream's earlier pictures have told. */
export interface Coding {
  sequence?: Sequence;
}

/** Takes one unit, from behind its start code. True for a slice, which ends the head. */
type UnitReader = (unit: Uint8Array, head: PictureHead, coding: Coding) => boolean;

const USER_DATA = 5;
const RECOVERY_POINT = 6;
const SEQUENCE_EXTENSION = 1;
const PICTURE_CODING_EXTENSION = 8;
const SLICE_HEADER_SIZE = 16;

function keep(unit: Uint8Array, head: PictureHead): void {
  head.parameterSets ??= [];
  head.parameterSets.push(unit);
}

/** Reads an H.264 slice header as far as bottom_field_flag (7.3.3). False if it is not all there yet. */
function readField(unit: Uint8Array, head: PictureHead, { frameNumberBits = 0, hasColourPlanes }: Sequence): boolean {
  try {
    const bits = new NalReader(unit.subarray(1, SLICE_HEADER_SIZE));
    bits.skip(3);
    if (hasColourPlanes) bits.uint(2);
    const number = bits.uint(frameNumberBits);
    if (bits.uint(1)) head.field = { number, isBottom: bits.uint(1) === 1 };
    return true;
  } catch (error) {
    if (error instanceof LayoutError) return unit.length >= SLICE_HEADER_SIZE;
    throw error;
  }
}

/** The messages of an SEI unit, by type. */
function* seiMessages(escaped: Uint8Array): Generator<[number, Uint8Array]> {
  const bytes = unescaped(escaped);
  let at = 0;
  const number = () => {
    let value = 0;
    for (; bytes[at] === 0xff; at++) value += 255;
    return value + bytes[at++];
  };
  while (at + 2 < bytes.length) {
    const [type, size] = [number(), number()];
    yield [type, bytes.subarray(at, at + size)];
    at += size;
  }
}

const mpeg2: UnitReader = (unit, head) => {
  if (unit[0] === 0) head.key = ((unit[2] >> 3) & 7) === 1;
  const extension = unit[0] === 0xb5 ? unit[1] >> 4 : 0;
  if (unit[0] === 0xb3 || extension === SEQUENCE_EXTENSION) keep(unit, head);
  // picture_structure is 3 for a whole frame (H.262, 6.3.10).
  if (extension === PICTURE_CODING_EXTENSION && (unit[3] & 3) !== 3)
    head.field = { isBottom: (unit[3] & 3) === 2, number: 0 };
  if (unit[0] === 0xb2) head.timeStamp ??= readVideoTimeStamp(unit.subarray(1));
  return unit[0] >= 0x01 && unit[0] <= 0xaf;
};

const h264: UnitReader = (unit, head, coding) => {
  const type = unit[0] & 0x1f;
  for (const [kind, payload] of type === 6 ? seiMessages(unit.subarray(1)) : []) {
    if (kind === RECOVERY_POINT) head.key = true;
    if (kind === USER_DATA) head.timeStamp ??= readVideoTimeStamp(payload);
  }
  if (type === 7 || type === 8) keep(unit, head);
  if (type === 7) coding.sequence = readSequence(H264, unit) ?? coding.sequence;
  head.key ||= type === 5;
  const isSlice = type >= 1 && type <= 5;
  if (!isSlice || coding.sequence?.frameNumberBits === undefined) return isSlice;
  return readField(unit, head, coding.sequence);
};

const h265: UnitReader = (unit, head) => {
  const type = h265TypeOf(unit[0]);
  for (const [kind, payload] of type === 39 ? seiMessages(unit.subarray(2)) : []) {
    if (kind === USER_DATA) head.timeStamp ??= readVideoTimeStamp(payload);
  }
  if (type >= 32 && type <= 34) keep(unit, head);
  head.key ||= isRandomAccess(type);
  return type < 32;
};

const READERS: Record<number, UnitReader | undefined> = {
  [MPEG1_VIDEO]: mpeg2,
  [MPEG2_VIDEO]: mpeg2,
  [H264]: h264,
  [H265]: h265,
};

/** Reads the start of a video PES by its stream type. Undefined for another codec, or if no slice has begun yet. */
export function readPictureHead(
  streamType: number | null,
  bytes: Uint8Array,
  coding: Coding = {},
): PictureHead | undefined {
  const read = READERS[streamType ?? 0];
  const head: PictureHead = { key: false };
  for (let start = unitAfter(bytes, 0); read && start < bytes.length; ) {
    const next = unitAfter(bytes, start);
    if (read(bytes.subarray(start, next - 3), head, coding)) return head;
    start = next;
  }
  return undefined;
}

/** Where the first unit behind any access unit delimiter begins, start code and all. */
export function behindDelimiter(streamType: number | null, bytes: Uint8Array): number {
  const first = unitAfter(bytes, 0);
  if (streamType === H264 && (bytes[first] & 0x1f) === 9) return first + 2;
  return streamType === H265 && h265TypeOf(bytes[first]) === 35 ? first + 3 : 0;
}
