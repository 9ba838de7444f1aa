import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { DEMO, klvdump, scratch } from '../support/cli.js';

const path = scratch();

test.each([[[]], [['--numeric']], [['--format', 'libmisb']], [['--format', 'csv']]])(
  'a dump with %j encodes to the very packets',
  (flags) => {
    const run = klvdump(['encode'], klvdump([DEMO, ...flags]).stdout);
    expect([run.status, run.stderr]).toEqual([0, '']);
    expect(Buffer.compare(run.bytes, klvdump([DEMO, '--format', 'klv']).bytes)).toBe(0);
  },
);

test('a flight log becomes a file that dumps', () => {
  const log = path('log.csv', 'Precision Time Stamp;Slant Range\n2025-06-15 15:06:40;0\n');
  expect(klvdump(['encode', log, '-o', path('log.klv')]).status).toBe(0);
  expect(klvdump([path('log.klv')]).records).toMatchObject([
    { checksum: 'ok', fields: { precisionTimeStamp: '2025-06-15T15:06:40.000000Z', slantRange: 0 } },
  ]);
});

test('a bad value names the file, the line and the field, and leaves no output', () => {
  const log = path('bad.csv', '2,13\n2025-06-15 15:06:40,46\n2025-06-15 15:06:41,146\n');
  const run = klvdump(['encode', log, '-o', path('bad.klv')]);
  expect(run.status).toBe(2);
  expect(run.stderr).toContain('bad.csv: line 3: sensorLatitude: 146 is outside -90 to 90');
  expect(existsSync(path('bad.klv'))).toBe(false);
});

test('no records is exit status 1', () => {
  expect(klvdump(['encode'], '\n')).toMatchObject({ status: 1, stderr: expect.stringContaining('no records') });
  expect(klvdump(['encode', DEMO])).toMatchObject({ status: 2, stderr: expect.stringContaining('--format klv') });
});

test("--define gives a vendor's tag a name", () => {
  const items = { batteryVoltage: { tag: 200, type: 'unsigned-mapped', size: 1, min: 0, max: 255 } };
  const define = path('vendor.json', JSON.stringify({ version: 1, sets: [{ standard: 'ST 0601', items }] }));
  const run = klvdump(['encode', '--define', define], 'timestamp,Battery Voltage\n2025-06-15 15:06:40,42\n');
  expect(klvdump(['-'], run.bytes).records[0].fields.tag200).toBe('2A');
});

test('an MP4 with subtitles encodes, and becomes a recording with sound, by itself', () => {
  const { bytes, status } = klvdump(['inject', 'fixtures/clip.mp4', '--timezone', 'Europe/Zurich']);
  const [{ streams }] = klvdump(['info', '-', '-f', 'json'], bytes).records[0].programs;
  expect([status, streams.map(({ codec }) => codec)]).toEqual([0, ['H.264', 'AAC', 'KLV']]);
  expect(klvdump(['-f', 'klv'], bytes).bytes).toEqual(
    klvdump(['encode', 'fixtures/clip.mp4', '--timezone', '+2']).bytes,
  );
});

test.each([
  [['--set', 'misionId=A'], '--set: misionId is no field; did you mean missionId?'],
  [['--set', '16=200'], '--set: sensorHorizontalFieldOfView: 200 is outside'],
  [['--column', 'Breite=latitud'], '--column: latitud is no field'],
  [['--timezone', 'Mars/Olympus'], 'Give an offset'],
])('%j is refused before anything is read', (flags, message) => {
  expect(klvdump(['encode', ...flags], '')).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
