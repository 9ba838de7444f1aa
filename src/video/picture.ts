import { readVideoTimeStamp } from '../misb/st0604.js';
import { H264, H265, MPEG1_VIDEO, MPEG2_VIDEO } from '../transport/stream-types.js';
import { unescaped, unitAfter } from './nal.js';

/** What the bytes ahead of a picture's first slice tell. */
export interface PictureHead {
  key: boolean;
  /** ST 0604, in microseconds. */
  timeStamp?: bigint;
}

/** Takes one unit, from behind its start code. True for a slice, which ends the head. */
type UnitReader = (unit: Uint8Array, head: PictureHead) => boolean;

const USER_DATA = 5;
const RECOVERY_POINT = 6;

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
  if (unit[0] === 0xb2) head.timeStamp ??= readVideoTimeStamp(unit.subarray(1));
  return unit[0] >= 0x01 && unit[0] <= 0xaf;
};

const h264: UnitReader = (unit, head) => {
  const type = unit[0] & 0x1f;
  for (const [kind, payload] of type === 6 ? seiMessages(unit.subarray(1)) : []) {
    if (kind === RECOVERY_POINT) head.key = true;
    if (kind === USER_DATA) head.timeStamp ??= readVideoTimeStamp(payload);
  }
  head.key ||= type === 5;
  return type >= 1 && type <= 5;
};

const h265: UnitReader = (unit, head) => {
  const type = (unit[0] >> 1) & 0x3f;
  for (const [kind, payload] of type === 39 ? seiMessages(unit.subarray(2)) : []) {
    if (kind === USER_DATA) head.timeStamp ??= readVideoTimeStamp(payload);
  }
  head.key ||= type >= 16 && type <= 23;
  return type < 32;
};

const READERS: Record<number, UnitReader | undefined> = {
  [MPEG1_VIDEO]: mpeg2,
  [MPEG2_VIDEO]: mpeg2,
  [H264]: h264,
  [H265]: h265,
};

/** Reads the start of a video PES by its stream type. Undefined for another codec, or if no slice has begun yet. */
export function readPictureHead(streamType: number | null, bytes: Uint8Array): PictureHead | undefined {
  const read = READERS[streamType ?? 0];
  const head: PictureHead = { key: false };
  for (let start = unitAfter(bytes, 0); read && start < bytes.length; ) {
    const next = unitAfter(bytes, start);
    if (read(bytes.subarray(start, next - 3), head)) return head;
    start = next;
  }
  return undefined;
}
