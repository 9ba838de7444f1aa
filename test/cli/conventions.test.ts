import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import Ajv from 'ajv/dist/2020.js';
import { expect, test } from 'vitest';
import { concat, fromHex } from '../../src/base/bytes.js';
import { buildPes, Packetizer } from '../../src/transport/packetizer.js';
import { BIN, DEMO, klvdump, scratch } from '../support/cli.js';
import { buildRecording } from '../support/recording.js';
import { vectorPackets } from '../support/vectors.js';

const path = scratch();

test("--version is the package's", () => {
  expect(klvdump(['--version']).stdout.trim()).toBe(JSON.parse(readFileSync('package.json', 'utf8')).version);
});

test('real output fits the schema, and a wrong type does not', () => {
  const fits = new Ajv({ strict: false }).compile(JSON.parse(klvdump(['schema']).stdout));
  const packets = vectorPackets();
  const records = [...klvdump([DEMO, '--frames', '--raw']).records, ...klvdump([], concat(packets)).records];
  expect(records.length).toBeGreaterThan(1000);
  expect(records.flatMap((record) => (fits(record) ? [] : fits.errors))).toEqual([]);
  expect(fits({ ...records[0], fields: { securityLocalSet: { version: '12' } } })).toBe(false);
});

test.each([
  [['ch'], 'check'],
  [['check', '--format', 'j'], 'json\njunit'],
  [['a.ts', '--fields', 'missionId,slantR'], 'missionId,slantRange'],
  [['a.ts', '--mer'], '--merge'],
])('completing %j', (words, expected) => {
  expect(klvdump(['completion', 'bash', '--', ...words]).stdout.trim()).toBe(expected);
});

test('thousands of PIDs with unfinished PES fit a 256 MB heap, and lose nothing sound', () => {
  const ts = new Packetizer();
  const open = buildPes(0xbd, concat([fromHex('060E2B34020B01010E0103010100000083FFFFFF'), new Uint8Array(8000)]));
  const file = path(
    'many.ts',
    concat([...Array.from({ length: 7000 }, (_, i) => ts.unit(0x200 + i, open)), buildRecording()]),
  );
  const { status, records } = klvdump([file], undefined, { NODE_OPTIONS: '--max-old-space-size=256' });
  expect([status, records.length]).toEqual([0, 30]);
});

test.skipIf(!existsSync('/dev/full'))('a full disk is a clear error', () => {
  const { status, stderr } = spawnSync('sh', ['-c', '"$@" >/dev/full', '-', process.execPath, BIN, DEMO], {
    encoding: 'utf8',
  });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/^klvdump: error: .*the disk is full.*\n$/)]);
});

test.each(['SIGTERM', 'SIGKILL'])('%s during -o leaves the old file as it was', async (signal) => {
  const output = path(`${signal}.jsonl`, 'old');
  const child = spawn(process.execPath, [BIN, '-o', output]);
  child.stdin.write(buildRecording());
  await expect
    .poll(() => readdirSync(path()).some((name) => name.endsWith('.part') && readFileSync(path(name)).length > 0), {
      timeout: 60_000,
    })
    .toBe(true);
  child.kill(signal);
  await once(child, 'close');
  expect(readFileSync(output, 'utf8')).toBe('old');
});

test.each([[[DEMO]], [[DEMO, '--merge']], [['check', DEMO]]])(
  'the bytecode that the build kept is taken: %j',
  (args) => {
    const program = `process.argv = ['', '', ...${JSON.stringify(args)}];
    const { scripts } = require(${JSON.stringify(BIN)});
    process.on('exit', () => console.error(JSON.stringify(Object.values(scripts).map((each) => each.cachedDataRejected))));`;
    const { stderr } = spawnSync(process.execPath, ['-e', program], {
      encoding: 'utf8',
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    expect(JSON.parse(stderr)).toEqual([false, false]);
  },
);
