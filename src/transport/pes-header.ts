import { wordAt } from '../base/bytes.js';

export interface PesHeader {
  streamId: number;
  /** Bytes of payload, or Infinity where PES_packet_length is 0. */
  length: number;
  /** data_alignment_indicator. */
  aligned: boolean;
  pts: number | null;
  dts: number | null;
  /** random_access_indicator of the TS packet in which the PES begins. */
  randomAccess: boolean;
  /** Input offset of that packet. */
  offset: number;
}

/** Streams whose PES has no flags or times: maps, padding, private stream 2, ECM, EMM, DSM-CC, H.222.1 type E. */
const PLAIN_STREAM_IDS = new Set([0xbc, 0xbe, 0xbf, 0xf0, 0xf1, 0xf2, 0xf8, 0xff]);

/**
 * Reads the header at `start` into `header` and returns its size: 0 if it goes on past `end`, -1 if this is no PES.
 */
export function readPesHeader(bytes: Uint8Array, start: number, end: number, header: PesHeader): number {
  const have = end - start;
  if (bytes[start] !== 0 || (have > 1 && bytes[start + 1] !== 0) || (have > 2 && bytes[start + 2] !== 1)) return -1;
  if (have < 6) return 0;
  const streamId = bytes[start + 3];
  const plain = streamId !== 0xfc && streamId !== 0xe0 && PLAIN_STREAM_IDS.has(streamId);
  if (!plain && have < 9) return 0;
  const size = plain ? 6 : 9 + bytes[start + 8];
  if (have < size) return 0;
  const times = plain ? 0 : bytes[start + 7] >> 6;
  const length = wordAt(bytes, start + 4) + 6 - size;
  header.streamId = streamId;
  header.length = length > 0 ? length : Infinity;
  header.aligned = !plain && (bytes[start + 6] & 0x04) !== 0;
  header.pts = times >= 2 && size >= 14 ? timeAt(bytes, start + 9) : null;
  header.dts = times === 3 && size >= 19 ? timeAt(bytes, start + 14) : null;
  return size;
}

/** 33 bits overflow the bit operators, so the top three are multiplied in. */
function timeAt(bytes: Uint8Array, at: number): number {
  const low = (bytes[at + 1] << 22) | ((bytes[at + 2] >> 1) << 15) | (bytes[at + 3] << 7) | (bytes[at + 4] >> 1);
  return ((bytes[at] >> 1) & 7) * 2 ** 30 + low;
}
