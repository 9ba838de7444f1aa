/** Where the unit behind the next start code begins, or Infinity. */
export function unitAfter(bytes: Uint8Array, from: number): number {
  for (let at = bytes.indexOf(1, from + 2); at >= 0; at = bytes.indexOf(1, at + 1))
    if (bytes[at - 1] === 0 && bytes[at - 2] === 0) return at + 1;
  return Infinity;
}

/** The type of a unit of H.265, from its first byte. */
export const h265TypeOf = (byte: number) => (byte >> 1) & 0x3f;

/** Whether decoding of H.265 can begin at a unit of this type. */
export const isRandomAccess = (type: number) => type >= 16 && type <= 23;

/** A unit's payload without the bytes that keep it from holding a start code. */
export function unescaped(bytes: Uint8Array): Uint8Array {
  return bytes.filter((byte, at) => byte !== 3 || bytes[at - 1] !== 0 || bytes[at - 2] !== 0);
}
