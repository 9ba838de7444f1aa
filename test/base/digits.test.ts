import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NUMBER_SIZE, writeFixed, writeNumber, writeTime } from '../../src/base/digits.js';
import { rounded } from '../../src/base/values.js';

function written(write, ...args) {
  const view = new DataView(new ArrayBuffer(NUMBER_SIZE));
  return Buffer.from(view.buffer, 0, write(view, 0, ...args)).toString();
}

const anyNumber = fc.oneof(
  fc.double({ noNaN: true, min: -1e30, max: 1e30 }),
  fc.tuple(fc.integer(), fc.integer({ min: 0, max: 40 })).map(([whole, bits]) => whole / 2 ** bits),
  fc.tuple(fc.maxSafeInteger(), fc.integer({ min: 0, max: 20 })).map(([whole, digits]) => whole / 10 ** digits),
);

test('numbers are written as JavaScript writes them', () => {
  const property = fc.property(anyNumber, fc.integer({ min: 0, max: 18 }), (value, decimals) => {
    expect(written(writeNumber, value)).toBe(String(value));
    expect(written(writeFixed, value, decimals)).toBe(String(rounded(value, decimals)));
  });
  fc.assert(property, { seed: 1, numRuns: 10_000 });
});

test('times are written as Date writes them', () => {
  const property = fc.property(fc.maxSafeNat(), (count) => {
    const rest = count % 1000;
    expect(written(writeTime, count)).toBe(
      new Date((count - rest) / 1000).toISOString().replace('Z', `${String(rest).padStart(3, '0')}Z`),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
