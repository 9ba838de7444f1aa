/** A BER length in its shortest form. */
export function encodeBerLength(length: number): number[] {
  if (length < 0x80) return [length];
  const bytes: number[] = [];
  for (let rest = length; rest > 0; rest = Math.floor(rest / 256)) bytes.unshift(rest % 256);
  return [0x80 + bytes.length, ...bytes];
}

export function encodeOid(value: number): number[] {
  if (!Number.isSafeInteger(value) || value < 0) throw new RangeError(`expected a whole number from 0, not ${value}`);
  const bytes = [value % 128];
  for (let rest = Math.floor(value / 128); rest > 0; rest = Math.floor(rest / 128)) bytes.unshift(0x80 + (rest % 128));
  return bytes;
}

/** A big-endian unsigned integer, exact below 2^53. */
export function uintAt(bytes: Uint8Array, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) value = value * 256 + bytes[at];
  return value;
}

/** `size` big-endian bytes of an integer, in two's complement if it is negative. */
export function bigEndian(value: number | bigint, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  for (let at = size - 1, rest = BigInt(value); at >= 0; at--, rest >>= 8n) bytes[at] = Number(rest & 255n);
  return bytes;
}

/** Reads the parts of a value one after another. It throws where the value ends too soon. */
export class Cursor {
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  get left(): number {
    return this.bytes.length - this.at;
  }

  private skip(size: number): void {
    if (size > this.left) throw new RangeError(`needs ${size} more bytes where ${this.left} are left`);
    this.at += size;
  }

  take(size: number): Uint8Array {
    this.skip(size);
    return this.bytes.subarray(this.at - size, this.at);
  }

  uint(size: number): number {
    this.skip(size);
    return uintAt(this.bytes, this.at - size, this.at);
  }

  oid(): number {
    for (let value = 0; ; ) {
      const byte = this.uint(1);
      value = value * 128 + (byte & 0x7f);
      if (value > Number.MAX_SAFE_INTEGER) throw new RangeError('a BER-OID number is too large');
      if (byte < 0x80) return value;
    }
  }

  berLength(): number {
    const first = this.uint(1);
    if (first === 0x80) throw new RangeError('a BER length is indefinite');
    return first < 0x80 ? first : this.uint(first & 0x7f);
  }
}

/** Where the value begins, given where its BER length does. */
export function valueStartAt(bytes: Uint8Array, at: number): number {
  return at + 1 + (bytes[at] < 0x80 ? 0 : bytes[at] & 0x7f);
}

/** The BER length at `at`, whose bytes must all be there. */
export function lengthAt(bytes: Uint8Array, at: number): number {
  if (bytes[at] < 0x80) return bytes[at];
  let length = 0;
  for (let i = at + 1, end = valueStartAt(bytes, at); i < end; i++) length = length * 256 + bytes[i];
  return length;
}

/** The bytes of a BER length in its shortest form. */
export function berSize(length: number): number {
  return length < 0x80 ? 1 : 1 + Math.ceil((32 - Math.clz32(length)) / 8);
}
