const HEX = Array.from({ length: 256 }, (_, byte) => (byte + 256).toString(16).slice(1).toUpperCase());

/** Upper-case hex of `bytes[start..end)`. */
export function toHex(bytes: Uint8Array, start = 0, end = bytes.length): string {
  if (end - start <= 64) {
    let text = '';
    for (let at = start; at < end; at++) text += HEX[bytes[at]];
    return text;
  }
  // Joining millions of small strings would take many times the memory of the result.
  const digits = new Uint8Array(2 * (end - start));
  for (let at = start, to = 0; at < end; at++) {
    const pair = HEX[bytes[at]];
    digits[to++] = pair.charCodeAt(0);
    digits[to++] = pair.charCodeAt(1);
  }
  return new TextDecoder().decode(digits);
}

/** The bytes that a hex string spells. White space is ignored. */
export function fromHex(text: string): Uint8Array {
  const digits = text.replace(/\s+/g, '');
  if (digits.length % 2 || /[^0-9a-f]/i.test(digits)) throw new RangeError('expected pairs of hex digits');
  const bytes = new Uint8Array(digits.length / 2);
  for (let at = 0; at < bytes.length; at++) bytes[at] = 16 * digitAt(digits, 2 * at) + digitAt(digits, 2 * at + 1);
  return bytes;
}

function digitAt(hex: string, at: number): number {
  const code = hex.charCodeAt(at);
  return (code & 15) + (code > 0x39 ? 9 : 0);
}

export function concat(parts: readonly ArrayLike<number>[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Whether `a` at `aAt` and `b` at `bAt` hold the same `length` bytes. */
export function sameBytes(a: Uint8Array, aAt: number, b: Uint8Array, bAt: number, length: number): boolean {
  for (let i = 0; i < length; i++) if (a[aAt + i] !== b[bAt + i]) return false;
  return true;
}

/** The same, four bytes at a time. */
export function sameInViews(a: DataView, aAt: number, b: DataView, bAt: number, length: number): boolean {
  if (length < 4) {
    for (let i = 0; i < length; i++) if (a.getUint8(aAt + i) !== b.getUint8(bAt + i)) return false;
    return true;
  }
  for (let i = 0; i + 4 < length; i += 4) if (a.getInt32(aAt + i, true) !== b.getInt32(bAt + i, true)) return false;
  return a.getInt32(aAt + length - 4, true) === b.getInt32(bAt + length - 4, true);
}

let [lastBytes, otherBytes]: Uint8Array[] = [new Uint8Array(0), new Uint8Array(0)];
let [lastView, otherView]: DataView[] = [new DataView(lastBytes.buffer), new DataView(otherBytes.buffer)];

/** Packet after packet lies in the same two buffers, a chunk and a framer's, so their views are kept. */
export function viewOf(bytes: Uint8Array): DataView {
  if (bytes === lastBytes) return lastView;
  if (bytes === otherBytes) return otherView;
  otherBytes = lastBytes;
  otherView = lastView;
  lastBytes = bytes;
  lastView = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  return lastView;
}

/** Copies `from[start..end)` to `at`. For a TS packet's worth, that is faster than to make a subarray. */
export function copyBytes(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): void {
  const size = end - start;
  if (size < 16 || size > 256) {
    to.set(from.subarray(start, end), at);
    return;
  }
  const source = viewOf(from);
  const target = viewOf(to);
  for (let next = 0; next < size; next += 16) {
    // The last step overlaps the one before.
    const i = Math.min(next, size - 16);
    const a = source.getInt32(start + i, true);
    const b = source.getInt32(start + i + 4, true);
    const c = source.getInt32(start + i + 8, true);
    const d = source.getInt32(start + i + 12, true);
    target.setInt32(at + i, a, true);
    target.setInt32(at + i + 4, b, true);
    target.setInt32(at + i + 8, c, true);
    target.setInt32(at + i + 12, d, true);
  }
}

/** The big-endian 16-bit number at a place. */
export const wordAt = (bytes: Uint8Array, at: number) => (bytes[at] << 8) | bytes[at + 1];

/** The two bytes of a big-endian 16-bit number. */
export const wordBytes = (value: number) => [value >> 8, value & 255];

const POOL_SIZE = 32 * 1024;
let pool = new Uint8Array(0);
let pooled = 0;

/** A copy of `bytes[start..end)` for a short while. Small ones share a buffer, since making one is slow. */
export function keepBytes(bytes: Uint8Array, start: number, end: number): Uint8Array {
  const size = end - start;
  if (size > POOL_SIZE / 8) return bytes.slice(start, end);
  if (pooled + size > pool.length) [pool, pooled] = [new Uint8Array(POOL_SIZE), 0];
  pool.set(bytes.subarray(start, end), pooled);
  pooled += size;
  return pool.subarray(pooled - size, pooled);
}
