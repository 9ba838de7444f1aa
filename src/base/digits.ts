import { POWERS_OF_TEN } from '../klv/codec.js';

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
  const count =
    n < 1e4
      ? n < 100
        ? n < 10
          ? 1
          : 2
        : n < 1e3
          ? 3
          : 4
      : n < 1e6
        ? n < 1e5
          ? 5
          : 6
        : n < 1e7
          ? 7
          : n < 1e8
            ? 8
            : 9;
  return writePadded(view, at, n, count);
}

/** Writes `value` rounded to at most nine `decimals`, without trailing zeros. */
export function writeFixed(view: DataView, start: number, value: number, decimals: number): number {
  const unit = POWERS_OF_TEN[decimals];
  let scaled = Math.round(value * unit);
  let at = start;
  if (scaled < 0) {
    view.setUint8(at++, 0x2d);
    scaled = -scaled;
  }
  const whole = Math.floor(scaled / unit);
  const fraction = scaled - whole * unit;
  at = writeWhole(view, at, whole);
  if (fraction === 0) return at;
  view.setUint8(at, 0x2e);
  at = writePadded(view, at + 1, fraction, decimals);
  while (view.getUint8(at - 1) === ZERO) at--;
  return at;
}
