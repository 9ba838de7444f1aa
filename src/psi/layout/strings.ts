import { LayoutError, within } from '../../base/bits.js';
import { toHex } from '../../base/bytes.js';
import { decodeDvbText, encodeDvbText, selectorOf } from './dvb-text.js';
import { type Part, property } from './layout.js';
import { type Extent, fixed, sized, toBytes } from './structures.js';

export interface TextCodec {
  decode(bytes: Uint8Array): string;
  encode(text: string, selector: Uint8Array): number[];
  /** The leading bytes that name the character table. */
  selector?(bytes: Uint8Array): Uint8Array;
}

/** Drops control codes, and whatever else XML cannot hold. */
const clean = (text: string) => text.replace(/[^\P{Cc}\n]|[\p{Cs}\ufffe\uffff]/gu, '');

/**
 * Text. `NAME_charset` keeps its selector, and `NAME_bytes` what was sent if the text alone would not give it back.
 * Those bytes are written only while they still spell the text, so an edit wins.
 */
export function text(name: string, extent: Extent, codec: TextCodec, form?: 'element'): Part {
  const properties = [property(name, form), property(`${name}_charset`), property(`${name}_bytes`)];
  const [key, charsetKey, bytesKey] = properties.map((each) => each.key);
  return {
    properties,
    read({ bits, values }) {
      const bytes = extent.read(bits);
      const selector = codec.selector?.(bytes) ?? new Uint8Array(0);
      const decoded = clean(codec.decode(bytes));
      values[key] = decoded;
      if (selector.length > 0) values[charsetKey] = toHex(selector);
      if (codec.encode(decoded, selector).join() !== bytes.join()) values[bytesKey] = toHex(bytes);
    },
    write: ({ bits, values }) =>
      within(name, () => {
        if (typeof values[key] === 'object') throw new LayoutError('expected text');
        const wanted = String(values[key] ?? '');
        const sent = toBytes(values[bytesKey]);
        const stands = sent.length > 0 && clean(codec.decode(sent)) === wanted;
        extent.write(bits, stands ? sent : codec.encode(wanted, toBytes(values[charsetKey])));
      }),
  };
}

const latin1: TextCodec = {
  decode: (bytes) => String.fromCharCode(...bytes),
  encode: (value) => Array.from(value, (letter) => letter.charCodeAt(0)),
};

/** A language or country code. */
export const code = (name: string) => text(name, fixed(3), latin1);

export const dvbText = (name: string, extent = sized(8), form?: 'element') =>
  text(name, extent, { decode: decodeDvbText, encode: encodeDvbText, selector: selectorOf }, form);
