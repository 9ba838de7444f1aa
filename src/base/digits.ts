import { type Output, put, Snippet } from './output.js';
import { isoDate, wholeSeconds } from './time.js';
import { POWERS_OF_TEN, rounded } from './values.js';

const ZERO = 0x30;
const POINT = 0x2e;
const COLON = 0x3a;

/** The four digits of a number below 10,000, as one little-endian word. Each product stands for a division. */
function quad(number: number): number {
  const hundreds = (number * 5243) >> 19;
  const pairs = hundreds | ((number - 100 * hundreds) << 16);
  const tens = (Math.imul(pairs, 103) >> 10) & 0x000f000f;
  return tens | ((pairs - 10 * tens) << 8) | 0x30303030;
}

/** Writes exactly nine digits. */
function writeNine(view: DataView, at: number, number: number): void {
  const high = (number / 10_000) | 0;
  const first = (high / 10_000) | 0;
  view.setUint8(at, ZERO + first);
  view.setInt32(at + 1, quad(high - 10_000 * first), true);
  view.setInt32(at + 5, quad(number - 10_000 * high), true);
}

/** Writes a number of ten to eighteen digits, and zeros behind it. */
function writeEighteen(view: DataView, at: number, number: number, digits: number): void {
  const unit = POWERS_OF_TEN[digits - 9];
  const high = Math.floor(number / unit);
  writeNine(view, at, high | 0);
  writeNine(view, at + 9, ((number - high * unit) * POWERS_OF_TEN[18 - digits]) | 0);
}

function writeSmall(view: DataView, at: number, number: number): number {
  const count = number < 100 ? (number < 10 ? 1 : 2) : number < 1000 ? 3 : 4;
  view.setInt32(at, quad(number) >>> (32 - 8 * count), true);
  return at + count;
}

/** Writes a whole number from 0 to below 10^15, and returns where it ends. Like all here, it may overwrite a few bytes more. */
export function writeWhole(view: DataView, at: number, value: number): number {
  if (value < 10_000) return writeSmall(view, at, value | 0);
  const high = Math.floor(value / 10_000);
  const end = writeWhole(view, at, high);
  view.setInt32(end, quad((value - 10_000 * high) | 0), true);
  return end + 4;
}

/** Writes what `toHex(bytes, 0, size)` gives. */
export function writeHex(view: DataView, at: number, bytes: Uint8Array, size: number): number {
  for (let i = 0; i < size; i++) {
    const pair = (bytes[i] >> 4) | ((bytes[i] & 15) << 8);
    // Adding 6 carries where a digit is a letter, and those come 7 later than the figures would.
    view.setUint16(at + 2 * i, pair + 0x3030 + 7 * (((pair + 0x0606) >> 4) & 0x0101), true);
  }
  return at + 2 * size;
}

/** Room that any number or time takes, and more. */
export const NUMBER_SIZE = 64;

export function writeAscii(view: DataView, at: number, text: string): number {
  for (let i = 0; i < text.length; i++) view.setUint8(at + i, text.charCodeAt(i));
  return at + text.length;
}

/** Writes what `String(rounded(value, decimals))` gives, as a rule without making the string. */
export function writeFixed(view: DataView, start: number, value: number, decimals: number): number {
  const unit = POWERS_OF_TEN[decimals];
  const signed = Math.round(value * unit);
  const scaled = Math.abs(signed);
  // Only up to 15 digits are sure to be the shortest form, and below a millionth that form has an exponent.
  if (!(scaled < 1e15) || (scaled * 1e6 < unit && scaled > 0)) {
    return writeAscii(view, start, String(signed / unit));
  }
  if (signed < 0) view.setUint8(start, 0x2d);
  const floor = Math.floor(Math.abs(value));
  const whole = scaled >= (floor + 1) * unit ? floor + 1 : floor;
  const fraction = scaled - whole * unit;
  let at = signed < 0 ? start + 1 : start;
  at = whole < 10_000 ? writeSmall(view, at, whole | 0) : writeWhole(view, at, whole);
  if (fraction === 0) return at;
  view.setUint8(at, POINT);
  if (decimals <= 4) view.setInt32(at + 1, quad((fraction * POWERS_OF_TEN[4 - decimals]) | 0), true);
  else if (decimals <= 9) writeNine(view, at + 1, (fraction * POWERS_OF_TEN[9 - decimals]) | 0);
  else writeEighteen(view, at + 1, fraction, decimals);
  at += 1 + decimals;
  while (view.getUint8(at - 1) === ZERO) at--;
  return at;
}

/** Writes what `String(value)` gives. */
export function writeNumber(view: DataView, at: number, value: number): number {
  if (Number.isInteger(value) && value >= 0 && value < 1e15) return writeWhole(view, at, value);
  const size = Math.abs(value);
  // Nine decimals do for most numbers. Others get as many as make 15 digits.
  const decimals =
    size < 1e6 && rounded(value, 9) === value
      ? 9
      : Math.min(14 - Math.floor(Math.log10(size)), POWERS_OF_TEN.length - 1);
  return decimals >= 0 && rounded(value, decimals) === value
    ? writeFixed(view, at, value, decimals)
    : writeAscii(view, at, String(value));
}

let lastDay = Number.NaN;
let lastDate = new Snippet('');

/** Writes what `isoTime(microseconds)` gives. */
export function writeTime(view: DataView, start: number, microseconds: number): number {
  const seconds = wholeSeconds(microseconds);
  const day = Math.floor(seconds / 86_400);
  const clock = (seconds - day * 86_400) | 0;
  if (day !== lastDay) [lastDay, lastDate] = [day, new Snippet(`${isoDate(day)}T`)];
  const at = put(view, start, lastDate);
  const hours = (clock / 3600) | 0;
  const minutes = ((clock / 60) | 0) - 60 * hours;
  // The digits go in first, and then what stands between them: hh:mm:ss.ffffffZ
  writeNine(view, at + 6, (microseconds - seconds * 1e6) | 0);
  view.setInt32(at, quad(100 * hours), true);
  view.setInt32(at + 3, quad(100 * minutes), true);
  view.setUint16(at + 6, quad(100 * (clock % 60)), true);
  view.setUint8(at + 2, COLON);
  view.setUint8(at + 5, COLON);
  view.setUint8(at + 8, POINT);
  view.setUint8(at + 15, 0x5a);
  return at + 16;
}

export function writeNumberTo(out: Output, value: number): void {
  out.reserve(NUMBER_SIZE);
  out.used = writeNumber(out.view, out.used, value);
}
