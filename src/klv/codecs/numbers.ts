import { toHex, viewOf } from '../../base/bytes.js';
import { bigEndian, uintAt } from '../ber.js';
import { type Codec, type DecodeContext, type Linear, rawAt, type Shortcut, withShortcut } from '../codec.js';

/** A length in bytes: exactly this many, or as few as the value needs, up to `max`. */
export type Size = number | { max: number };

export const sizeOf = (size: Size) => (typeof size === 'number' ? { size } : { maxSize: size.max });

/** Refuses anything but a number from `min` to `max`. */
export function checkNumber(value: unknown, min: number, max: number, slack = 0): number {
  if (typeof value !== 'number' || Number.isNaN(value))
    throw new RangeError(`expected a number, not ${JSON.stringify(value)}`);
  if (value < min - slack || value > max + slack) throw new RangeError(`${value} is outside ${min} to ${max}`);
  return value;
}

export function bigIntOf(bytes: Uint8Array, signed = false): bigint {
  const value = BigInt(`0x${toHex(bytes)}`);
  return signed ? BigInt.asIntN(8 * bytes.length, value) : value;
}

/** A number where it is exact, else its digits. */
export function exactly(value: bigint): number | string {
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

/** Takes a whole number or its digits, and gives its bytes. */
export function encodeInteger(value: unknown, size: Size, signed: boolean): Uint8Array {
  const isDigits = typeof value === 'string' && /^-?\d{16,}$/.test(value);
  if (!isDigits && !Number.isInteger(value))
    throw new RangeError(`expected a whole number, not ${JSON.stringify(value)}`);
  const whole = BigInt(value as number | string);
  const [least, most] = typeof size === 'number' ? [size, size] : [1, size.max];
  for (let length = least; length <= most; length++) {
    if ((signed ? BigInt.asIntN : BigInt.asUintN)(8 * length, whole) === whole) return bigEndian(whole, length);
  }
  const top = 2n ** BigInt(8 * most - (signed ? 1 : 0));
  throw new RangeError(`${whole} is outside ${signed ? -top : 0} to ${top - 1n}`);
}

function integer(size: Size, signed: boolean): Codec<number> {
  const bits = 8 * (typeof size === 'number' ? size : size.max);
  const small: Shortcut = (bytes, start, end) =>
    end - start > 6
      ? Number.NaN
      : uintAt(bytes, start, end) - (signed && bytes[start] > 127 ? 256 ** (end - start) : 0);
  const codec: Codec<number> = {
    ...sizeOf(size),
    schema: { type: 'integer' },
    range: signed ? [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1] : [0, 2 ** bits - 1],
    linear: typeof size === 'number' && size <= 4 ? { size, signed, scale: 1, offset: 0, decimals: 0 } : undefined,
    decode(bytes: Uint8Array, context: DecodeContext) {
      if (bytes.length <= 6) return small(bytes, 0, bytes.length);
      const value = exactly(bigIntOf(bytes, signed));
      if (typeof value === 'number' || context.numeric) return value as number;
      context.problem('item-value', `${value} is too large for a JSON number to hold exactly`);
      return Number(value);
    },
    encode: (value) => encodeInteger(value, size, signed),
  };
  return withShortcut(codec, small);
}

/** A table has the same few over and over, so their functions are shared. Each caller gets an object of its own. */
const integers: Record<string, Codec<number> | undefined> = {};

function sharedInteger(size: Size, signed: boolean): Codec<number> {
  const name = `${signed} ${typeof size === 'number' ? size : `to ${size.max}`}`;
  integers[name] ??= integer(size, signed);
  return { ...integers[name] };
}

export const uint = (size: Size) => sharedInteger(size, false);
export const int = (size: Size) => sharedInteger(size, true);

function mapped(size: number, signed: boolean, min: number, max: number, special?: string): Codec<number> {
  const scale = signed ? max / (2 ** (8 * size - 1) - 1) : (max - min) / (2 ** (8 * size) - 1);
  const offset = signed ? 0 : min;
  const decimals = Number.isInteger(scale) && Number.isInteger(offset) ? 0 : Math.ceil(-Math.log10(scale / 5));
  const linear: Linear = { size, signed, scale, offset, decimals: Math.min(15, Math.max(0, decimals)) };
  return {
    size,
    linear,
    schema: { type: 'number' },
    range: [min, max],
    decode(bytes, context) {
      const value = rawAt(linear, bytes, 0) * scale + offset;
      return Number.isNaN(value) ? context.special(special ?? 'reserved') : value;
    },
    encode: (value) => bigEndian(Math.round((checkNumber(value, min, max, scale / 4) - offset) / scale), size),
    encodeSpecial: (name) => (name === special ? bigEndian(2 ** (8 * size - 1), size) : undefined),
  };
}

/** `min` to `max`, stretched over all the codes of 1 to 4 bytes. */
export const unsignedMapped = (size: number, min: number, max: number) => mapped(size, false, min, max);

/** `-max` to `max` over 1 to 4 signed bytes. The most negative code means `special`. */
export const signedMapped = (size: number, max: number, special = 'reserved') => mapped(size, true, -max, max, special);

const FLOAT_SPECIALS: Record<string, number | undefined> = { '+inf': Infinity, '-inf': -Infinity, '+qnan': Number.NaN };

function halfFloat(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const size =
    exponent === 31
      ? fraction
        ? Number.NaN
        : Infinity
      : exponent
        ? (1 + fraction) * 2 ** (exponent - 15)
        : fraction / 2 ** 14;
  return bits & 0x8000 ? -size : size;
}

/** IEEE 754 in 2, 4 or 8 bytes, as sent. It writes `usual` bytes, or 8 where 4 would lose digits. */
export function float(usual: 4 | 8 = 4): Codec<number> {
  const write = (value: number) => {
    const bytes = new Uint8Array(usual === 4 && Object.is(Math.fround(value), value) ? 4 : 8);
    viewOf(bytes)[bytes.length === 4 ? 'setFloat32' : 'setFloat64'](0, value);
    return bytes;
  };
  return {
    schema: { type: 'number' },
    decode(bytes, context) {
      const view = viewOf(bytes);
      const { length } = bytes;
      if (length !== 2 && length !== 4 && length !== 8) {
        context.problem('item-length', `${length} bytes where a float has 2, 4 or 8`);
        return null;
      }
      const value =
        length === 2 ? halfFloat(view.getUint16(0)) : length === 4 ? view.getFloat32(0) : view.getFloat64(0);
      if (length === 4 && context.shortFloats && Number.isFinite(value)) return shortFloat(value);
      return Number.isFinite(value)
        ? value
        : context.special(Number.isNaN(value) ? '+qnan' : value > 0 ? '+inf' : '-inf');
    },
    encode: (value) => write(checkNumber(value, -Infinity, Infinity)),
    encodeSpecial: (name) => (FLOAT_SPECIALS[name] === undefined ? undefined : write(FLOAT_SPECIALS[name])),
  };
}

/** The number of the fewest digits that is the same 32-bit float. Any six digits name one, and nine always do. */
export function shortFloat(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === Math.fround(value)) return short;
  }
  return Number(value.toPrecision(9));
}
