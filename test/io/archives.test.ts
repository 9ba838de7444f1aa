import { mkdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { klvdump, scratch } from '../support/cli.js';
import { buildRecording } from '../support/recording.js';

const file = scratch();
mkdirSync(file('b'));
// The first is the longest, so that later ones finish before it.
const good = ['a.ts', 'b/1.ts', 'b/2.ts', ...Array.from({ length: 9 }, (_, i) => `d${i}.ts`)].map((name, index) =>
  file(name, buildRecording({ seconds: index === 0 ? 100 : 1 })),
);
file('c.ts', 'no recording');
file('notes.txt', 'not looked at');

test('a folder gives its files in order, each record with its file, past a bad one', () => {
  const { status, records, stderr } = klvdump([file()]);
  expect(records).toEqual(good.flatMap((path) => klvdump([path]).records.map((each) => ({ file: path, ...each }))));
  expect(stderr).toMatch(
    /^.*passed over 1 file.*notes\.txt\n.*c\.ts: the input is neither.*\n.*1 of 13 inputs failed\n$/,
  );
  expect(status).toBe(2);
});

test.each([[[]], [['--merge', '--fields', '13']], [['--format', 'klv']]])(
  '--jobs changes nothing in the output of %j',
  (flags) => {
    const [one, two] = ['1', '2'].map((jobs) => klvdump([file(), '--jobs', jobs, ...flags]));
    expect(one.stdout.length).toBeGreaterThan(10_000);
    expect([two.status, two.stderr, two.stdout === one.stdout]).toEqual([2, one.stderr, true]);
  },
);

test.each([[[]], [['--merge']]])('--count is for each input, with %j', (flags) => {
  const { records } = klvdump([good[1], good[0], '--count', '2', ...flags]);
  expect(records.map((record) => record.file)).toEqual([good[1], good[1], good[0], good[0]]);
});

test('a format that is one document takes its files in turn, under --jobs too', () => {
  const { stdout } = klvdump([good[1], good[2], '--jobs', '2', '--format', 'csv']);
  const files = stdout
    .trim()
    .split('\r\n')
    .map((row) => row.split(',')[0]);
  expect(files).toEqual(['file', ...Array(10).fill(good[1]), ...Array(10).fill(good[2])]);
});
