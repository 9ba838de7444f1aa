/** Where the unit behind the next start code begins, or Infinity. */
export function unitAfter(bytes: Uint8Array, from: number): number {
  // No start code ends on either of the two bytes behind one that is not zero.
  for (let at = from + 2; at < bytes.length; at += bytes[at] === 0 ? 1 : 3) {
    if (bytes[at] === 1 && bytes[at - 1] === 0 && bytes[at - 2] === 0) return at + 1;
  }
  return Infinity;
}

/** A unit's payload without the bytes that keep it from holding a start code. */
export function unescaped(bytes: Uint8Array): Uint8Array {
  return bytes.filter((byte, at) => byte !== 3 || bytes[at - 1] !== 0 || bytes[at - 2] !== 0);
}
