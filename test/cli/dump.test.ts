import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { concat, fromHex, toHex } from '../../src/base/bytes.js';
import { Packetizer } from '../../src/transport/packetizer.js';
import { buildPmt } from '../../src/transport/programs.js';
import { BIN, DEMO, klvdump, scratch } from '../support/cli.js';
import { buildPackets, buildRecording, listPackets, pidOf, splitPackets } from '../support/recording.js';

const path = scratch();
const flight = buildRecording();
const corrupt = concat(listPackets().map((packet, index) => (index % 10 === 5 ? packet.with(32, 0x21) : packet)));

test('a clean file gives its records and nothing else, by any way in', () => {
  const { status, stderr, stdout, records } = klvdump([DEMO]);
  expect([status, stderr, records.length]).toEqual([0, '', 300]);
  expect(Object.keys(records[0])).toEqual([
    'pts',
    'ptsSource',
    'time',
    'program',
    'pid',
    'offset',
    'standard',
    'checksum',
    'fields',
  ]);
  for (const args of [[], ['-'], ['--pid', '0x102', '--program', '1']])
    expect(klvdump(args, readFileSync(DEMO)).stdout).toBe(stdout);
});

test('--fields takes names, tags and paths, and suggests a name', () => {
  const [{ fields }] = klvdump(
    ['--fields', '3,securityLocalSet.version,precisionTimeStamp', '--numeric'],
    flight,
  ).records;
  expect(fields).toEqual({
    precisionTimeStamp: 1750000000000000,
    missionId: 'SURVEY 7',
    securityLocalSet: { version: 12 },
  });
  expect(klvdump(['--fields', 'sensorLatitud'], flight)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Did you mean sensorLatitude?'),
  });
});

test('--raw and --format klv give the bytes', () => {
  expect(klvdump(['--raw'], flight).records[0].raw).toBe(toHex(listPackets()[0]));
  expect(klvdump(['--format', 'klv'], flight).bytes).toEqual(buildPackets());
});

test('--merge fills in what was not sent', () => {
  const sparse = buildRecording({
    edit: (fields, index) => (index > 0 ? { ...fields, missionId: undefined } : fields),
  });
  expect(klvdump(['--merge'], sparse).records[29].fields.missionId).toBe('SURVEY 7');
});

test('bad checksums are marked, counted in one line, dropped on request, and fail --strict', () => {
  const kept = klvdump([], corrupt);
  expect([kept.status, kept.records.filter((record) => record.checksum === 'bad').length]).toEqual([0, 3]);
  expect(kept.stderr).toMatch(/^klvdump: warning: standard input: checksum \(3 times, first at byte \d+\): .*\n$/);
  expect(klvdump(['--corrupt', 'drop'], corrupt).records).toHaveLength(27);
  expect(klvdump(['--strict', '--log-level', 'none'], corrupt)).toMatchObject({ status: 1, stderr: '' });
  expect(klvdump(['--strict'], flight).status).toBe(0);
});

test('text has names and units, colour only when wanted, and no control characters from the recording', () => {
  const hostile = buildRecording({ edit: (fields) => ({ ...fields, missionId: '\x1b[2J\x9b1m' }) });
  const text = (env) => klvdump(['--format', 'text'], hostile, env).stdout;
  expect(text({})).toMatch(/Slant Range +860\.\d+ m\n/);
  for (const output of [text({}), text({ FORCE_COLOR: '1', NO_COLOR: '1' }), klvdump([], hostile).stdout]) {
    expect([output.includes('\x1b'), output.includes('\x9b')]).toEqual([false, false]);
  }
  expect(text({ FORCE_COLOR: '1' })).toContain('\x1b[36m');
});

test('-o writes a whole file or none, and never over an input', () => {
  const input = path('in ü.ts', flight);
  expect(klvdump([input, '-o', input])).toMatchObject({ status: 2, stderr: expect.stringContaining('never replaced') });
  expect(klvdump(['-o', path('none.jsonl')], 'not a recording').status).toBe(2);
  expect(klvdump([input, '-o', path('out.jsonl')]).stdout).toBe('');
  expect(readFileSync(path('out.jsonl'), 'utf8')).toBe(klvdump([input]).stdout);
  expect(readdirSync(path()).sort()).toEqual(['in ü.ts', 'out.jsonl']);
});

test('no KLV: a declared but empty PID is told from none', () => {
  const video = splitPackets(flight).filter((packet) => pidOf(packet) === 0x101);
  const empty = klvdump([], buildRecording({ edit: () => null }));
  expect([empty.status, empty.stderr]).toEqual([
    1,
    expect.stringMatching(/H\.264.*declared as KLV but is empty.*-map 0/s),
  ]);
  const none = new Uint8Array(0);
  const pmt = buildPmt({
    number: 1,
    version: 0,
    pcrPid: 0x101,
    descriptors: none,
    streams: [{ pid: 0x101, streamType: 0x1b, descriptors: none }],
  });
  expect(klvdump([], concat([new Packetizer().section(0x100, pmt), ...video])).stderr).toContain(
    'No stream is declared as KLV',
  );
  expect(klvdump(['--pid', '7'], flight).stderr).toMatch(/There is KLV on:\n {2}PID 258/);
});

test.each([
  ['MP4', '000000186674797069736F6D'],
  ['Matroska', '1A45DFA3'],
  ['MXF', '060E2B34020501010D01020101020400'],
])('%s is named, if it has no KLV', (name, head) => {
  const { status, stderr } = klvdump([], concat([fromHex(head), flight]));
  expect([status, stderr]).toEqual([2, expect.stringMatching(new RegExp(`is ${name}, and holds no KLV`, 's'))]);
});

test('wrong usage and unreadable input exit with 2, and help has examples', () => {
  for (const args of [['chek', DEMO], ['--pid', 'x'], ['--nonsense'], ['missing.ts']])
    expect(klvdump(args, flight)).toMatchObject({ status: 2, stdout: '' });
  expect(klvdump(['--help'])).toMatchObject({ status: 0, stdout: expect.stringContaining('Examples:') });
});

test('fields lists names, tags, units and ranges', () => {
  expect(klvdump(['fields', 'sensor', 'lat']).stdout).toMatch(/ST 0601 +13 +sensorLatitude +number +deg +-90 to 90\n/);
});

test('a record is printed before the input ends, and a closed pipe ends the run quietly', async () => {
  const child = spawn(process.execPath, [BIN]);
  let stderr = '';
  child.stderr.on('data', (data) => (stderr += data));
  child.stdin.on('error', () => {});
  child.stdin.write(flight.subarray(0, 7 * 188));
  expect(JSON.parse((await once(child.stdout, 'data'))[0]).time).toBe(0);
  child.stdout.destroy();
  child.stdin.end(flight.subarray(7 * 188));
  expect([(await once(child, 'close'))[0], stderr]).toEqual([0, '']);
});
