import { expect, test } from 'vitest';
import { parseDuration, parseInstant, parseMoment } from '../../src/base/time.js';

const INSTANT = 1_750_000_000_000_000;

test.each([
  '2025-06-15T15:06:40Z',
  '2025-06-15 15:06:40',
  '2025-06-15T17:06:40.000+02:00',
  '2025/6/15 15:06:40 UTC',
  '15.06.2025 15:06:40',
  'Jun. 15, 2025. 15:06:40.000',
  '20250615T150640',
])('%s is one instant, as a field and as a moment', (text) => {
  expect(parseInstant(text)).toBe(BigInt(INSTANT));
  expect(parseMoment(text)).toEqual({ timeStamp: INSTANT });
});

test.each(['06/07/2025 10:00:00', '2025-02-30T00:00:00Z', '2025-06-15', 'noon'])('%s is no instant', (text) => {
  expect(() => parseInstant(text)).toThrow('expected a time');
  expect(parseMoment(text)).toBeUndefined();
});

test.each([
  ['90.5', 90.5],
  ['.5', 0.5],
  ['1:30.5', 90.5],
  ['1:00:02', 3602],
  ['-2', -2],
  ['-1:30', Number.NaN],
  ['1:', Number.NaN],
])('%s is a duration of %d s', (text, seconds) => expect(parseDuration(text)).toBe(seconds));
