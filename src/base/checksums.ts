/** A check over `bytes[start..end)`. */
export type Checksum = (bytes: Uint8Array, start?: number, end?: number) => number;

/** The sum of big-endian 16-bit words, modulo 65536. An odd last byte is a high byte. */
export const sum16: Checksum = (bytes, start = 0, end = bytes.length) => {
  let high = 0;
  let low = 0;
  let at = start;
  for (; at + 7 < end; at += 8) {
    high = (high + bytes[at] + bytes[at + 2] + bytes[at + 4] + bytes[at + 6]) | 0;
    low = (low + bytes[at + 1] + bytes[at + 3] + bytes[at + 5] + bytes[at + 7]) | 0;
  }
  for (; at + 1 < end; at += 2) {
    high = (high + bytes[at]) | 0;
    low = (low + bytes[at + 1]) | 0;
  }
  if (at < end) high += bytes[at];
  return ((high << 8) + low) & 0xffff;
};

/** An unreflected CRC with no final XOR. Its table is made on first use. */
function crc(width: number, polynomial: number, initial: number): Checksum {
  const shift = 32 - width;
  let table: Int32Array | undefined;
  return (bytes, start = 0, end = bytes.length) => {
    table ??= Int32Array.from({ length: 256 }, (_, byte) => {
      let value = byte << 24;
      for (let bit = 0; bit < 8; bit++) value = (value << 1) ^ (value < 0 ? polynomial << shift : 0);
      return value;
    });
    let value = initial << shift;
    for (let at = start; at < end; at++) value = (value << 8) ^ table[(value >>> 24) ^ bytes[at]];
    return value >>> shift;
  };
}

/** CRC-16/AUG-CCITT. */
export const crc16 = crc(16, 0x1021, 0x1d0f);

/** CRC-32/MPEG-2. Over a whole sound section, its own CRC included, it gives 0. */
export const crc32 = crc(32, 0x04c11db7, -1);
