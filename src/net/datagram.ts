import { viewOf } from '../base/bytes.js';
import { hasKeyPrefix } from '../klv/key.js';

export interface RtpPacket {
  /** All of it, header and all. */
  datagram: Uint8Array;
  type: number;
  marker: boolean;
  sequence: number;
  timestamp: number;
  ssrc: number;
  payload: Uint8Array;
}

export function parseRtp(bytes: Uint8Array): RtpPacket | undefined {
  const isRtcp = bytes[1] >= 200 && bytes[1] <= 207;
  if (bytes.length < 12 || bytes[0] >> 6 !== 2 || isRtcp) return undefined;
  const view = viewOf(bytes);
  let start = 12 + 4 * (bytes[0] & 0x0f);
  if (bytes[0] & 0x10) start += start + 4 <= bytes.length ? 4 + 4 * view.getUint16(start + 2) : 4;
  const end = bytes.length - (bytes[0] & 0x20 ? bytes[bytes.length - 1] : 0);
  if (start > end) return undefined;
  return {
    datagram: bytes,
    type: bytes[1] & 0x7f,
    marker: bytes[1] >= 0x80,
    sequence: view.getUint16(2),
    timestamp: view.getUint32(4),
    ssrc: view.getUint32(8),
    payload: bytes.subarray(start, end),
  };
}

const STRIDES = [188, 204];
export const isTs = (bytes: Uint8Array) => bytes[0] === 0x47 && STRIDES.some((stride) => bytes.length % stride === 0);
export const isKlv = (bytes: Uint8Array) => bytes.length >= 4 && hasKeyPrefix(bytes, 0, bytes.length);

/** Whether a datagram holds MPEG-TS or begins a KLV packet, with or without RTP. */
export function carriesStream(datagram: Uint8Array): boolean {
  const bytes = parseRtp(datagram)?.payload ?? datagram;
  if (isTs(bytes) || isKlv(bytes)) return true;
  // Some senders, FFmpeg among them, cut the stream without regard to its packets.
  const syncsFrom = (at: number, stride: number) =>
    [0, 1, 2, 3].every((index) => datagram[at + index * stride] === 0x47);
  return STRIDES.some((stride) => datagram.subarray(0, stride).some((_, at) => syncsFrom(at, stride)));
}

/** The same for a datagram of which only the first bytes are known. */
export function beginsLikeStream(datagram: Uint8Array): boolean {
  const bytes = parseRtp(datagram)?.payload ?? datagram;
  return bytes.length > STRIDES[1] && bytes[0] === 0x47 && STRIDES.some((stride) => bytes[stride] === 0x47);
}
