import { type Output, put, Snippet } from './output.js';
import { isoDate, wholeSeconds } from './time.js';
import { POWERS_OF_TEN, rounded } from './values.js';

const ZERO = 0x30;
const MINUS = 0x2d;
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

/** Writes a point and up to `count` digits, without zeros at the end. */
function writeDecimals(view: DataView, start: number, billionths: number, count: number): number {
  const high = (billionths / 100_000) | 0;
  view.setUint8(start, POINT);
  view.setInt32(start + 1, quad(high), true);
  if (count > 4) {
    const low = billionths - 100_000 * high;
    const middle = (low / 10) | 0;
    view.setInt32(start + 5, quad(middle), true);
    view.setUint8(start + 9, ZERO + low - 10 * middle);
  }
  let end = start + count;
  while (view.getUint8(end) === ZERO) end--;
  return end + 1;
}

/** The same for ten to eighteen, which `fraction` has. */
function writeManyDecimals(view: DataView, start: number, fraction: number, count: number): number {
  const unit = POWERS_OF_TEN[count - 9];
  const high = Math.floor(fraction / unit);
  const low = (fraction - high * unit) * POWERS_OF_TEN[18 - count];
  if (low === 0) return writeDecimals(view, start, high | 0, 9);
  // The later ones go first, since their point falls on the last of the others.
  const end = writeDecimals(view, start + 9, low | 0, count - 9);
  view.setUint8(start, POINT);
  writeNine(view, start + 1, high | 0);
  return end;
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

function writeOdd(view: DataView, at: number, value: number, decimals: number): number {
  return value === 0 ? writeSmall(view, at, 0) : writeAscii(view, at, String(rounded(value, decimals)));
}

/** Writes what `String(rounded(value, decimals))` gives, as a rule without making the string. */
export function writeFixed(view: DataView, start: number, value: number, decimals: number): number {
  const unit = POWERS_OF_TEN[decimals];
  const scaled = Math.abs(Math.round(value * unit));
  // Only up to 15 digits are sure to be the shortest form, and below a millionth that form has an exponent.
  if (!(scaled < 1e15) || scaled * 1e6 < unit) return writeOdd(view, start, value, decimals);
  let at = start;
  if (value < 0) view.setUint8(at++, MINUS);
  const whole = Math.floor(scaled / unit);
  const fraction = scaled - whole * unit;
  at = whole < 10_000 ? writeSmall(view, at, whole | 0) : writeWhole(view, at, whole);
  if (fraction === 0) return at;
  return decimals <= 9
    ? writeDecimals(view, at, (fraction * POWERS_OF_TEN[9 - decimals]) | 0, decimals)
    : writeManyDecimals(view, at, fraction, decimals);
}

/** Writes what `String(value)` gives. */
export function writeNumber(view: DataView, at: number, value: number): number {
  if (Number.isInteger(value) && value >= 0 && value < 1e15) return writeWhole(view, at, value);
  const size = Math.abs(value);
  // Nine decimals do for most numbers. Others get as many as make 15 digits.
  if (size < 1e6 && rounded(value, 9) === value) return writeFixed(view, at, value, 9);
  let decimals = POWERS_OF_TEN.length - 1;
  while (decimals >= 0 && !(size * POWERS_OF_TEN[decimals] < 1e15)) decimals--;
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
