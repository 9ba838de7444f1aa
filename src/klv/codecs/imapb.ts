import { bigEndian, uintAt } from '../ber.js';
import type { Codec } from '../codec.js';
import { withShortcut } from '../codec.js';
import { checkNumber, type Size, sizeOf } from './numbers.js';

/** Each special value's first byte, and whether the bits after its top five may hold a payload. */
const SPECIALS: [name: string, first: number, payload: boolean][] = [
  ['user-defined', 0xc0, true],
  ['+inf', 0xc8, false],
  ['+qnan', 0xd0, true],
  ['+snan', 0xd8, true],
  ['below-min', 0xe0, false],
  ['above-max', 0xe1, false],
  ['-inf', 0xe8, false],
  ['-qnan', 0xf0, true],
  ['-snan', 0xf8, true],
  ['reserved', 0xe2, false],
];

/**
 * ST 1201's mapping of `min` to `max`, whose step depends on the length sent. Where the length is free, it writes
 * the fewest bytes from `size.usual` on that hold the value exactly, and else the most allowed.
 */
export function imapb(min: number, max: number, size: number | { max: number; usual?: number }): Codec<number> {
  const power = Math.ceil(Math.log2(max - min));
  const scales: number[] = [];
  const scaleFor = (length: number) => {
    scales[length] ??= 2 ** (8 * length - 1 - power);
    return scales[length];
  };
  const zeroFor = (scale: number) => (min < 0 && max > 0 ? scale * min - Math.floor(scale * min) : 0);
  const most = typeof size === 'number' ? size : size.max;
  const usual = typeof size === 'number' ? size : (size.usual ?? Math.min(most, 3));
  const codeFor = (value: number, length: number) => scaleFor(length) * (value - min) + zeroFor(scaleFor(length));
  let [lastLength, step, zero] = [0, 0, 0];
  const valueAt = (bytes: Uint8Array, start: number, end: number) => {
    if (end - start !== lastLength) {
      lastLength = end - start;
      // A power of two, so that nothing is lost.
      step = 1 / scaleFor(lastLength);
      zero = zeroFor(scaleFor(lastLength));
    }
    return (uintAt(bytes, start, end) - zero) * step + min;
  };
  const codec: Codec<number> = {
    ...sizeOf(size as Size),
    schema: { type: 'number' },
    range: [min, max],
    decode(bytes, context) {
      const first = bytes[0];
      const restIsZero = first >= 0x80 && !bytes.subarray(1).some(Boolean);
      if (first > 0x80 || (first === 0x80 && !restIsZero)) {
        const found = SPECIALS.find(([, code, payload]) =>
          payload ? (first & 0xf8) === code : first === code && restIsZero,
        );
        return context.special(found?.[0] ?? 'reserved');
      }
      const value = valueAt(bytes, 0, bytes.length);
      if (value > max + 1 / scaleFor(bytes.length))
        context.problem('item-value', `${value} is above the maximum, ${max}`);
      return value;
    },
    encode(value) {
      checkNumber(value, min, max, 1 / scaleFor(typeof size === 'number' ? size : 1));
      // A short code 0 may lie a little below the minimum, where no longer code reaches.
      let length = value < min && typeof size !== 'number' ? 1 : usual;
      while (length < most && !Number.isInteger(codeFor(value, length))) length++;
      // The allowance keeps a value that was decoded from a code on that code.
      const code = Math.floor(codeFor(value, length) + 1e-6);
      if (code < 0 || value > max + 1 / scaleFor(length)) checkNumber(value, min, max);
      return bigEndian(code, length);
    },
    encodeSpecial(name) {
      const found = SPECIALS.find(([special]) => special === name);
      return found && Uint8Array.from({ length: usual }, (_, at) => (at === 0 ? found[1] : 0));
    },
  };
  return withShortcut(codec, (bytes, start, end) => {
    const value = valueAt(bytes, start, end);
    return bytes[start] < 0x80 && value <= max ? value : Number.NaN;
  });
}
