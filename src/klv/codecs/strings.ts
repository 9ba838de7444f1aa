import { fromHex, toHex } from '../../base/bytes.js';
import type { Codec } from '../codec.js';

let utf8: TextDecoder | undefined;

export function checkString(value: unknown): string {
  if (typeof value !== 'string') throw new RangeError(`expected text, not ${JSON.stringify(value)}`);
  return value;
}

/** UTF-8. A lone NUL is the empty string, and NULs at the end are padding. */
export function text(maxSize?: number): Codec<string> {
  return {
    maxSize,
    schema: { type: 'string' },
    decode(bytes, context) {
      // Escaping can make text six times as long, so it counts against the packet's values.
      context.spend(bytes.length >> 3);
      let end = bytes.length;
      while (end > 0 && bytes[end - 1] === 0) end--;
      utf8 ??= new TextDecoder('utf-8', { ignoreBOM: true });
      const value = utf8.decode(bytes.subarray(0, end));
      if (value.includes('\ufffd')) context.problem('text-encoding', 'the text is not valid UTF-8');
      return value;
    },
    encode: (value) => new TextEncoder().encode(checkString(value) || '\0'),
  };
}

const decodeHex = (value: Uint8Array) => toHex(value);

export const isAnyHex = ({ decode, size, maxSize }: Codec<unknown>) =>
  decode === decodeHex && size === undefined && maxSize === undefined;

/** Opaque bytes, as hex. */
export function bytes(size?: number): Codec<string> {
  return {
    size,
    schema: { type: 'string', pattern: '^([0-9A-F]{2})*$' },
    decode: decodeHex,
    encode(value) {
      const encoded = fromHex(checkString(value));
      if (size !== undefined && encoded.length !== size) throw new RangeError(`expected ${size} bytes of hex`);
      return encoded;
    },
  };
}

export const uuid: Codec<string> = {
  size: 16,
  schema: { type: 'string' },
  decode: (value) =>
    toHex(value)
      .toLowerCase()
      .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  encode: (value, context) => bytes(16).encode(checkString(value).replaceAll('-', ''), context),
};
