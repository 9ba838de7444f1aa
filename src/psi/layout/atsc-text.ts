import { utf16Bytes } from './dvb-text.js';
import { code, text } from './strings.js';
import { counted, type Extent, fixed, group, rest, sized } from './structures.js';

const UTF_16 = 0x3f;
/** Up to this one, a segment's mode is the high byte of each of its characters. */
const LAST_PAGE_MODE = 0x33;
const fromUtf16 = (bytes: Uint8Array) => new TextDecoder('utf-16be').decode(bytes);

/** A count of segments, each with its compression, mode, length and bytes. */
const segments: Extent = {
  read(bits) {
    const bytes = [bits.uint(8)];
    for (let index = 0; index < bytes[0]; index++) {
      const head = bits.bytes(3);
      bytes.push(...head, ...bits.bytes(head[2]));
    }
    return Uint8Array.from(bytes);
  },
  write: rest.write,
};

/** Compressed segments give no text; their bytes are kept. */
function decode(bytes: Uint8Array): string {
  let result = '';
  for (let at = 1; at + 3 <= bytes.length; at += 3 + bytes[at + 2]) {
    const [compression, mode, length] = bytes.subarray(at);
    const body = bytes.subarray(at + 3, at + 3 + length);
    if (compression !== 0) continue;
    if (mode === UTF_16) result += fromUtf16(body);
    if (mode <= LAST_PAGE_MODE) result += String.fromCharCode(...Array.from(body, (byte) => (mode << 8) | byte));
  }
  return result;
}

function encode(value: string): number[] {
  const units = utf16Bytes(value);
  const narrow = units.every((byte, index) => index % 2 === 1 || byte === 0);
  const body = narrow ? units.filter((_, index) => index % 2 === 1) : units;
  const most = narrow ? 255 : 252;
  const bytes = [Math.ceil(body.length / most)];
  for (let at = 0; at < body.length; at += most) {
    const piece = body.slice(at, at + most);
    bytes.push(0, narrow ? 0 : UTF_16, piece.length, ...piece);
  }
  return bytes;
}

const isPageMode = (mode: number) =>
  mode <= 0x06 ||
  (mode >= 0x09 && mode <= 0x10) ||
  (mode >= 0x20 && mode <= 0x27) ||
  (mode >= 0x30 && mode <= LAST_PAGE_MODE);

/** Text as one segment if it fits, with a byte for each character if all are on one page of Unicode. */
export function encodeOneSegment(value: string): number[] {
  const units = utf16Bytes(value);
  const [page = 0] = units;
  const narrow = isPageMode(page) && units.every((byte, index) => index % 2 === 1 || byte === page);
  const body = narrow ? units.filter((_, index) => index % 2 === 1) : units;
  return body.length > 255 ? encode(value) : [1, 0, narrow ? page : UTF_16, body.length, ...body];
}

/** The multiple string structure of ATSC A/65. */
export const multipleString = (name: string, extent = sized(8)) =>
  group(
    name,
    [counted('strings', 'string', 8, [code('language'), text('text', segments, { decode, encode })])],
    extent,
  );

export const shortName = text('short_name', fixed(14), {
  decode: fromUtf16,
  encode: (value) => utf16Bytes(value.padEnd(7, '\0')),
});
