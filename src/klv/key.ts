export const KEY_SIZE = 16;
/** The registry version, which comparisons leave out. */
export const VERSION_BYTE = 7;
const PREFIX = [0x06, 0x0e, 0x2b, 0x34];

/** Whether the bytes from `at` to `end`, however few, could be the start of a SMPTE key. */
export function mayBeKey(bytes: Uint8Array, at: number, end: number): boolean {
  if (end - at >= 8)
    return hasKeyPrefix(bytes, at, end) && (bytes[at + 4] | bytes[at + 5] | bytes[at + 6] | bytes[at + 7]) < 0x80;
  const size = end - at;
  for (let i = 0; i < size; i++) {
    const byte = bytes[at + i];
    if (i < 4 ? byte !== PREFIX[i] : byte > 0x7f) return false;
  }
  return true;
}

/** Whether the four bytes that begin every key stand at `at`. */
export function hasKeyPrefix(bytes: Uint8Array, at: number, end: number): boolean {
  return (
    at + 4 <= end && bytes[at] === 0x06 && bytes[at + 1] === 0x0e && bytes[at + 2] === 0x2b && bytes[at + 3] === 0x34
  );
}

/** Compares two keys from byte `from` on, apart from their versions. */
export function sameKey(a: Uint8Array, aAt: number, b: Uint8Array, bAt: number, from = 4): boolean {
  for (let i = KEY_SIZE - 1; i >= from; i--) if (a[aAt + i] !== b[bAt + i] && i !== VERSION_BYTE) return false;
  return true;
}

const FILL = Uint8Array.of(...PREFIX, 1, 1, 1, 2, 3, 1, 2, 0x10, 1, 0, 0, 0);

export function isFill(bytes: Uint8Array, at: number): boolean {
  return sameKey(bytes, at, FILL, 0);
}

/** A universal set's members have keys of their own, so a key inside one is no sign of damage. */
export function isUniversalSet(bytes: Uint8Array, at: number): boolean {
  return bytes[at + 4] === 2 && bytes[at + 5] === 1;
}

/** The largest value that a packet may have. */
export const MAX_PACKET_SIZE = 16 * 2 ** 20;
