export const SYNC_BYTE = 0x47;
export const PACKET_SIZE = 188;
export const NULL_PID = 0x1fff;

/** Plain packets, M2TS with a 4-byte prefix, and DVB with 16 bytes of error correction. */
const STRIDES = [188, 192, 204];

/** Whether a packet header could begin here: adaptation_field_control 0 is reserved. */
export function looksLikeHeader(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === SYNC_BYTE && (bytes[at + 3] & 0x30) !== 0;
}

/**
 * The distance between packets, if `count` headers follow each other from `at`. It is 0 if they do not, and
 * undefined if only later bytes can tell. In the `final` bytes of the input, ending with a packet is proof too.
 */
export function strideAt(bytes: Uint8Array, at: number, count: number, final: boolean): number | undefined {
  for (const stride of STRIDES) {
    let next = at;
    let found = 0;
    for (; found < count && next + 4 <= bytes.length && looksLikeHeader(bytes, next); next += stride) found++;
    if (found === count) return stride;
    if (next + 4 <= bytes.length) continue;
    if (!final) return undefined;
    if (found >= 3 || (found > 0 && next - (stride === 192 ? 4 : 0) === bytes.length)) return stride;
  }
  return 0;
}

/** The PID in the two bytes at `at`: in a TS header, its second and third. */
export function pidAt(bytes: Uint8Array, at: number): number {
  return ((bytes[at] << 8) | bytes[at + 1]) & NULL_PID;
}

/** Where the payload of the packet at `at` begins, behind any adaptation field (H.222.0, 2.4.3.4). */
export function payloadStart(bytes: Uint8Array, at: number): number {
  return bytes[at + 3] & 0x20 ? at + 5 + bytes[at + 4] : at + 4;
}

/** The 90 kHz base of the PCR in the packet at `at`, if it has one. */
export function pcrAt(bytes: Uint8Array, at: number): number | undefined {
  if (!(bytes[at + 3] & 0x20) || bytes[at + 4] < 7 || !(bytes[at + 5] & 0x10)) return undefined;
  return (
    bytes[at + 6] * 2 ** 25 +
    ((bytes[at + 7] << 17) | (bytes[at + 8] << 9) | (bytes[at + 9] << 1) | (bytes[at + 10] >> 7))
  );
}
