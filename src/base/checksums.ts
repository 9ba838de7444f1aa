import { viewOf } from './bytes.js';

/** A check over `bytes[start..end)`. */
export type Checksum = (bytes: Uint8Array, start?: number, end?: number) => number;

/** The sum of big-endian 16-bit words, modulo 65536. An odd last byte is a high byte. */
export const sum16: Checksum = (bytes, start = 0, end = bytes.length) => {
  const view = viewOf(bytes);
  let sum = 0;
  let at = start;
  // The low half of a 32-bit word is the word itself, modulo 65536.
  for (; at + 16 <= end; at += 16) {
    const a = view.getInt32(at);
    const b = view.getInt32(at + 4);
    const c = view.getInt32(at + 8);
    const d = view.getInt32(at + 12);
    sum = (sum + a + b + c + d + (a >> 16) + (b >> 16) + (c >> 16) + (d >> 16)) | 0;
  }
  for (; at + 2 <= end; at += 2) sum = (sum + view.getUint16(at)) | 0;
  return (at < end ? sum + (bytes[at] << 8) : sum) & 0xffff;
};

/** The CRC of each byte. It is linear, so only single bits need working out. */
function crcTable(polynomial: number): Int32Array {
  const table = new Int32Array(256);
  for (let bit = 1, value = polynomial; bit < 256; bit <<= 1, value = (value << 1) ^ (value < 0 ? polynomial : 0))
    for (let rest = 0; rest < bit; rest++) table[bit | rest] = value ^ table[rest];
  return table;
}

/** An unreflected CRC with no final XOR. Its table is made on first use. */
function crc(width: number, polynomial: number, initial: number): Checksum {
  const shift = 32 - width;
  let table: Int32Array | undefined;
  return (bytes, start = 0, end = bytes.length) => {
    table ??= crcTable(polynomial << shift);
    let value = initial << shift;
    for (let at = start; at < end; at++) value = (value << 8) ^ table[(value >>> 24) ^ bytes[at]];
    return value >>> shift;
  };
}

/** CRC-16/AUG-CCITT. */
export const crc16 = crc(16, 0x1021, 0x1d0f);

/** CRC-32/MPEG-2. Over a whole sound section, its own CRC included, it gives 0. */
export const crc32 = crc(32, 0x04c11db7, -1);
