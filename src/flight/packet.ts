import { uintAt } from '../klv/ber.js';
import type { ChecksumState } from '../klv/catalog.js';
import type { Problem } from '../klv/codec.js';
import { lengthAt, valueStartAt } from '../klv/key.js';
import type { SetDefinition } from '../klv/set.js';

/** One KLV packet with its place and time, not yet decoded. The scanner reuses it: see `keepPacket`. */
export interface KlvPacket {
  /** The packet is `bytes[start..end)`. */
  bytes: Uint8Array;
  start: number;
  valueStart: number;
  end: number;
  set: SetDefinition | undefined;
  standard: string | null;
  checksum: ChecksumState;
  /** What framing found; decoding may find more. */
  problems: Problem[] | undefined;
  pts: number | null;
  ptsSource: 'pes' | 'video' | 'pcr' | null;
  time: number | null;
  /** How often the program's clock has jumped before this packet. */
  epoch: number;
  program: number | null;
  pid: number | null;
  offset: number;
  /** What codecs remember from the stream's earlier packets. */
  memory: Map<string, unknown>;
}

/** A copy that outlives the callback. */
export function keepPacket(packet: KlvPacket): KlvPacket {
  const { bytes, start, valueStart, end } = packet;
  const copy = new Uint8Array(bytes.subarray(start, end));
  return { ...packet, bytes: copy, start: 0, valueStart: valueStart - start, end: end - start };
}

/** The second half of the key under which a universal set holds its time stamp. */
const USER_DEFINED_TIME_STAMP = [0x07, 0x02, 0x01, 0x01, 0x01, 0x05, 0x00, 0x00];

/** The packet's precision time stamp in microseconds, found without decoding it. */
export function timeStampOf({ bytes, start, valueStart, end, set }: KlvPacket): number | null {
  if (!set) return null;
  const form = bytes[start + 5] & 7;
  const isTimeStampPack = set.standard === 'ST 0605';
  if (isTimeStampPack) return end - valueStart === 9 ? uintAt(bytes, valueStart + 1, end) : null;
  if (bytes[start + 4] !== 2 || (form !== 1 && form !== 3)) return null;
  for (let at = valueStart; at < end; ) {
    const lengthStart = at + (form === 1 ? 16 : bytes[at] < 0x80 ? 1 : 2);
    const from = valueStartAt(bytes, lengthStart);
    if (!(from <= end)) break;
    const length = lengthAt(bytes, lengthStart);
    if (length === 8 && from + 8 <= end) {
      const key = at + 8;
      const found =
        form === 1
          ? USER_DEFINED_TIME_STAMP.every((byte, i) => bytes[key + i] === byte)
          : set.byTag.get(bytes[at])?.name === 'precisionTimeStamp';
      if (found) return uintAt(bytes, from, from + 8);
    }
    at = from + length;
  }
  return null;
}
