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

/** Writes a whole number from 0 to below 10^15, and returns where it ends. Like all here, it may overwrite a few bytes more. */
export function writeWhole(view: DataView, at: number, value: number): number {
  if (value >= 10_000) {
    const high = Math.floor(value / 10_000);
    const end = writeWhole(view, at, high);
    view.setInt32(end, quad((value - 10_000 * high) | 0), true);
    return end + 4;
  }
  const count = value < 100 ? (value < 10 ? 1 : 2) : value < 1000 ? 3 : 4;
  view.setInt32(at, quad(value | 0) >>> (32 - 8 * count), true);
  return at + count;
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
  if (decimals > 9 || !(scaled < 1e15) || (scaled * 1e6 < unit && scaled > 0)) {
    return writeAscii(view, start, String(signed / unit));
  }
  if (signed < 0) view.setUint8(start, 0x2d);
  const whole = Math.floor(scaled / unit);
  const fraction = scaled - whole * unit;
  let at = writeWhole(view, signed < 0 ? start + 1 : start, whole);
  if (fraction === 0) return at;
  view.setUint8(at, POINT);
  writeNine(view, at + 1, (fraction * POWERS_OF_TEN[9 - decimals]) | 0);
  at += 1 + decimals;
  while (view.getUint8(at - 1) === ZERO) at--;
  return at;
}

/** Writes what `String(value)` gives. */
export function writeNumber(view: DataView, at: number, value: number): number {
  if (Number.isInteger(value) && value >= 0 && value < 1e15) return writeWhole(view, at, value);
  return rounded(value, 9) === value && Math.abs(value) < 1e6
    ? writeFixed(view, at, value, 9)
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
