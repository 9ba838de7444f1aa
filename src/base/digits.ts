import { isoDate, wholeSeconds } from './time.js';
import { POWERS_OF_TEN, rounded } from './values.js';

const ZERO = 0x30;
/** The two digits of each number below 100, as one little-endian word. */
const PAIRS = Uint16Array.from({ length: 100 }, (_, n) => ZERO + Math.floor(n / 10) + ((ZERO + (n % 10)) << 8));

/** Writes exactly `count` digits of a number below 2^31 at `at`, and returns where they end. */
export function writePadded(view: DataView, at: number, value: number, count: number): number {
  let rest = value | 0;
  let to = at + count;
  for (; to - at >= 2; to -= 2) {
    const higher = (rest / 100) | 0;
    view.setUint16(to - 2, PAIRS[rest - 100 * higher], true);
    rest = higher;
  }
  if (to > at) view.setUint8(at, ZERO + rest);
  return at + count;
}

/** Writes a whole number from 0 to below 10^18. */
export function writeWhole(view: DataView, at: number, value: number): number {
  if (value >= 1e9) {
    const high = Math.floor(value / 1e9);
    return writePadded(view, writeWhole(view, at, high), value - high * 1e9, 9);
  }
  const n = value | 0;
  let count = 1;
  for (let limit = 10; n >= limit && count < 9; limit *= 10) count++;
  return writePadded(view, at, n, count);
}

/** Room that any number or time takes, and more. */
export const NUMBER_SIZE = 48;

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
  view.setUint8(at, 0x2e);
  at = writePadded(view, at + 1, fraction, decimals);
  while (view.getUint8(at - 1) === ZERO) at--;
  return at;
}

/** Writes what `String(value)` gives. */
export function writeNumber(view: DataView, at: number, value: number): number {
  if (Number.isSafeInteger(value) && value >= 0) return writeWhole(view, at, value);
  return rounded(value, 9) === value && Math.abs(value) < 1e6
    ? writeFixed(view, at, value, 9)
    : writeAscii(view, at, String(value));
}

/** Writes what `isoTime(microseconds)` gives. */
export function writeTime(view: DataView, start: number, microseconds: number): number {
  const seconds = wholeSeconds(microseconds);
  const day = Math.floor(seconds / 86_400);
  const clock = (seconds - day * 86_400) | 0;
  const at = writeAscii(view, start, isoDate(day));
  // T00:00:00. and Z
  view.setUint32(at, 0x54 | (PAIRS[(clock / 3600) | 0] << 8) | (0x3a << 24), true);
  view.setUint32(at + 4, PAIRS[((clock / 60) | 0) % 60] | (0x3a << 16), true);
  view.setUint32(at + 7, PAIRS[clock % 60] | (0x2e << 16), true);
  view.setUint8(writePadded(view, at + 10, microseconds - seconds * 1e6, 6), 0x5a);
  return at + 17;
}
