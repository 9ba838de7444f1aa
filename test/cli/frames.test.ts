import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { concat, fromHex } from '../../src/base/bytes.js';
import { locate } from '../../src/index.js';
import { readPictureHead } from '../../src/video/picture.js';
import { klvdump, scratch } from '../support/cli.js';
import { buildRecording } from '../support/recording.js';

const path = scratch();
const flight = buildRecording({ seconds: 6, video: { bFrames: true } });
const upTo = (count) => Array.from({ length: count }, (_, index) => index);
/** A flight with only these packets, each with these fields changed. */
const sparse = (changes, seconds = 3) =>
  buildRecording({ seconds, edit: (fields, index) => (changes[index] ? { ...fields, ...changes[index] } : null) });

test('--frames counts in display order', () => {
  expect(klvdump(['--frames'], flight).records.map((record) => record.frame)).toEqual(upTo(60));
});

const stamps = readFileSync('test/vectors/sets-vectors.jsonl', 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line))
  .filter(({ standard }) => standard === 'ST 0604');

test.each(stamps)('ST 0604: $context $hex', ({ context, hex, expect: wanted }) => {
  const [type, slice] = /H.264/.test(context)
    ? [0x1b, '00000165']
    : /H.265/.test(context)
      ? [0x24, '0000012601']
      : [2, '00000101'];
  const { timeStamp } = readPictureHead(type, fromHex(`${/payload/.test(context) ? '000001B2' : ''}${hex}${slice}`));
  expect(timeStamp).toBe(
    wanted.microseconds === undefined ? (BigInt(wanted.nanoseconds) + 500n) / 1000n : BigInt(wanted.microseconds),
  );
});

test("--frames adds the video's own time stamp", () => {
  const frame = () =>
    concat([
      fromHex('000001 06051C'),
      Buffer.from('MISPmicrosectime'),
      fromHex('1F 0004FF59F4FFA6AAFF4AA8 80 00000165 88'),
    ]);
  expect(klvdump(['--frames'], buildRecording({ video: { frame } })).records[0].frameTimeStamp).toBe(
    '2008-10-24T00:13:29.913000Z',
  );
});

test('--per-frame gives each frame the state in force', () => {
  const { records } = klvdump(
    ['--per-frame'],
    sparse({ 2: { missionId: 'A' }, 10: { missionId: undefined }, 20: { missionId: 'B' } }),
  );
  expect(records.map((record) => record.frame)).toEqual(upTo(30));
  expect(records.map((record) => record.fields.missionId ?? '-').join('')).toBe(`--${'A'.repeat(18)}${'B'.repeat(10)}`);
});

test('--interpolate goes the short way round, and never across a gap', () => {
  const at = (platformHeadingAngle, sensorLongitude) => ({ platformHeadingAngle, sensorLongitude });
  const { records } = klvdump(['--interpolate'], sparse({ 0: at(350, 179), 10: at(30, -177), 70: at(90, 0) }, 8));
  expect(records[5].fields).toMatchObject({
    ...at(expect.closeTo(10, 2), expect.closeTo(-179, 6)),
    precisionTimeStamp: '2025-06-15T15:06:40.500000Z',
  });
  expect(records[40].fields).toEqual(records[10].fields);
});

test('--from, --to and --every give the records of a full read', () => {
  const all = klvdump(['--merge'], flight).records;
  for (const range of [
    ['1.5', '0:03'],
    ['2025-06-15T15:06:41.5Z', '2025-06-15 15:06:43'],
  ]) {
    expect(klvdump(['--merge', '--from', range[0], '--to', range[1]], flight).records).toEqual(all.slice(15, 31));
  }
  expect(klvdump(['--every', '2'], flight).records).toEqual([all[0], all[20], all[40]]);
});

test('--to stops reading early', () => {
  const long = path(
    'long.ts',
    concat([buildRecording({ seconds: 20, video: { frameBytes: 20_000 } }), Buffer.alloc(5000, 1)]),
  );
  expect(klvdump([long]).stderr).toContain('sync-loss');
  expect(klvdump([long, '--to', '1'])).toMatchObject({ stderr: '', records: { length: 11 } });
});

test('locate converts between all four, as the library does', async () => {
  const file = path('flight.ts', flight);
  const find = (...args) => JSON.parse(klvdump(['locate', file, ...args]).stdout);
  const found = find('--time', '2.75');
  expect(found).toMatchObject({
    frame: 27,
    time: 2.7,
    pts: 369_000,
    previousKeyFrame: { frame: 20 },
    nextKeyFrame: { frame: 30 },
    nearestKeyFrame: { frame: 30 },
    last: { frame: 59 },
  });
  for (const key of ['pts', 'frame', 'offset']) expect(find(`--${key}`, String(found[key]))).toEqual(found);
  expect(await locate(flight, { frame: 27 })).toEqual(found);
  expect([await locate(flight, { frame: 60 }), await locate(flight, { time: 7 })]).toEqual([undefined, undefined]);
});
