import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, linkSync, lstatSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { resolveFields } from '../../src/flight/stages/fields.js';
import { check, diff, encodePacket } from '../../src/index.js';
import { listInputs } from '../../src/io/folders.js';
import { predator } from '../../src/misb/eg0104.js';
import { standardSets } from '../../src/misb/index.js';
import { BIN, klvdump, scratch } from '../support/cli.js';
import { buildPackets, buildRecording, listPackets } from '../support/recording.js';
import { vectorPackets } from '../support/vectors.js';

const file = scratch();
const sound = file('a.ts', buildRecording());
const cutOff = file('cut.ts', buildRecording().subarray(0, -100));
const text = (path: string) => readFileSync(path, 'utf8');

describe('the command line', () => {
  test('a flag before the command counts, or is refused', () => {
    expect(klvdump(['--strict', '-f', 'json', 'check', cutOff])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^\{/),
    });
    expect(klvdump(['--merge', 'info', sound])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--merge'),
    });
  });

  test('help and dump are commands', () => {
    expect(klvdump(['help', 'check']).stdout).toContain('--list-rules');
    expect(klvdump(['dump', sound, '--count', '2']).records).toHaveLength(2);
  });

  test('folders follow links once, and patterns are expanded', () => {
    mkdirSync(file('tree/real'), { recursive: true });
    const [a, b] = ['tree/a.ts', 'tree/real/b.ts'].map((name) => file(name, buildRecording({ seconds: 0.2 })));
    symlinkSync('..', file('tree/real/up'));
    symlinkSync('real', file('tree/same'));
    expect(listInputs([file('tree')]).inputs).toEqual([a, b]);
    expect(listInputs([file('tree/?.ts'), file('tree/**/b.*'), file('*.none')]).inputs).toEqual([a, b, file('*.none')]);
    expect(klvdump(['info', file('tree'), '-f', 'json', '-j', '2']).records.map((each) => each.file)).toEqual([a, b]);
    expect(klvdump(['locate', file('tree'), '--frame', '0']).stderr).toContain('stands for 2 files');
  });

  test.each([
    [[sound, '--from', '100'], 0, /no record lies in the range.*from 0 s to 2.9 s/],
    [[file('a.klv', buildPackets()), '--per-frame'], 1, /no video/],
    [[sound, '--fields', 'windSpeed,13'], 0, /no record has windSpeed\./],
    [[sound, '--flow', '5000'], 0, /no capture/],
    [[sound, '-f', 'gpx', '--raw'], 0, /--raw has no effect on gpx/],
    [[sound, '-o', file('clip.ts')], 0, /will be jsonl, not .ts; `klvdump cut`/],
    [['cut', sound, '-o', file('clip.mp4')], 0, /will be MPEG-TS, not .mp4/],
    [['cut', 'http://me:SECRET@127.0.0.1:9/a.ts', '--x=http://me:SECRET@127.0.0.1:9/'], 2, /^(?!.*SECRET)/s],
  ])('what is not done is said: %j', (args, status, message) => {
    expect(klvdump(args)).toMatchObject({ status, stderr: expect.stringMatching(message) });
  });

  test('every printed field can be named', () => {
    const pathsIn = (value, path: string) =>
      typeof value !== 'object' || value === null
        ? [path]
        : Object.entries(value).flatMap(([name, each]) =>
            pathsIn(each, Array.isArray(value) ? path : `${path}.${name}`),
          );
    const names = new Set(
      klvdump([], concat(vectorPackets()))
        .records.filter(({ standard }) => standard)
        .flatMap(({ fields }) => pathsIn(fields, '').map((path) => path.slice(1))),
    );
    expect(
      resolveFields([...names], standardSets)
        .map((path) => path.join('.'))
        .filter((name) => !names.has(name)),
    ).toEqual([]);
    expect(() => resolveFields(['viewDomain.azimut'], standardSets)).toThrow('Did you mean azimuth');
    expect(klvdump([sound, '--fields', 'frame,13']).records[2].frame).toBe(2);
  });

  test('text shows a 32-bit float without its noise, and the dump as it is', () => {
    const packet = encodePacket(predator, {
      sensorHorizontalFieldOfView: Math.fround(0.8),
      platformHeadingAngle: Math.fround(-1.9),
    });
    expect(klvdump(['-f', 'text'], packet).stdout).toMatch(/ 0\.8 deg\n.* 358\.1 deg\n/);
    expect(klvdump([], packet).stdout).toContain('0.800000011920929');
  });
});

describe('output files', () => {
  test("the extension chooses among each command's formats", () => {
    klvdump(['check', sound, '-o', file('r.xml')]);
    klvdump(['diff', sound, sound, '-o', file('d.json')]);
    klvdump(['tables', sound, '-o', file('t.xml')]);
    expect([text(file('r.xml')), text(file('d.json')), text(file('t.xml'))]).toEqual(
      ['<testsuite', '"same":true', '<tsduck'].map((words) => expect.stringContaining(words)),
    );
  });

  test('devices and links are written through', () => {
    const [log, target, twin] = [file('log', 'old\n'), file('target'), file('twin', 'old')];
    symlinkSync(target, file('dangling'));
    linkSync(twin, file('hard'));
    const dump = `"${process.execPath}" "${BIN}" "${sound}" --count 1 -o`;
    spawnSync('sh', [
      '-c',
      `${dump} /dev/stdout >> "${log}"; ${dump} "${file('dangling')}"; ${dump} "${file('hard')}"`,
    ]);
    expect([text(log), text(twin), lstatSync(file('dangling')).isSymbolicLink()]).toEqual([
      `old\n${text(target)}`,
      text(target),
      true,
    ]);
  });

  test.each([
    [[], 1],
    [['--duration', '9'], 1],
    [['-f', 'kml'], 1],
  ])('a run that finds nothing leaves an older file alone: %j', (flags, status) => {
    const run = klvdump([sound, '--pid', '9', ...flags, '-o', file('old', 'old')]);
    expect([run.status, text(file('old'))]).toEqual([status, 'old']);
  });

  test('a temporary folder that cannot be written is named', () => {
    const run = klvdump([sound, '-f', 'csv'], undefined, { TMPDIR: file('absent') });
    expect(run).toMatchObject({ status: 2, stderr: expect.stringContaining('temporary folder') });
  });

  test('Ctrl-C ends a long run, and leaves nothing', async () => {
    mkdirSync(file('out'));
    const long = file('long.klv', concat(Array(4000).fill(buildPackets())));
    const child = spawn(process.execPath, [BIN, long, '-f', 'libmisb', '-o', file('out/a.json')]);
    while (readdirSync(file('out')).length === 0) await setTimeout(5);
    await setTimeout(30);
    child.kill('SIGINT');
    expect([await once(child, 'close'), readdirSync(file('out'))]).toEqual([[null, 'SIGINT'], []]);
    expect(existsSync(file('out/a.json'))).toBe(false);
  });
});

describe('stored dumps', () => {
  test.each(['jsonl', 'csv'])('one in %s gives the records that it was made from, bad checksums too', (format) => {
    const edit = (_, i) => (i === 4 ? listPackets()[4].with(31, 0x41) : undefined);
    const original = file('bad.ts', buildRecording({ edit, carriage: 'async' }));
    const stored = file('stored', klvdump([original, '-f', format]).bytes);
    const { stdout } = klvdump([original]);
    expect([stdout.includes('"bad"'), klvdump([stored]).stdout]).toEqual([true, stdout]);
  });

  test('half a line of a file that broke off is not encoded', () => {
    const whole = 'precisionTimeStamp,sensorLatitude\n1750000000000000,46.8\n1750000001000000,46.9\n';
    for (const lines of [whole, klvdump([sound, '--count', '2']).stdout]) {
      const run = klvdump(['encode'], gzipSync(lines, { level: 0 }).subarray(0, -12));
      expect([klvdump([], run.bytes).records.length, run.stderr]).toEqual([1, expect.stringContaining('gzip')]);
    }
  });
});

test("the library's check and diff give what the commands print", async () => {
  const printed = (...args: string[]) => JSON.parse(klvdump([...args, '-f', 'json']).stdout);
  const absent = file('absent.ts');
  const reports = [await check(cutOff, { strict: true }), await check(absent)];
  expect(reports).toStrictEqual(printed('check', cutOff, absent, '--strict').files);
  const other = file(
    'other.ts',
    buildRecording({ edit: (fields) => ({ ...fields, windSpeed: 9, slantRange: fields.slantRange + 1 }) }),
  );
  expect(await diff(sound, other, { tolerance: { 21: 2 } })).toStrictEqual(
    printed('diff', sound, other, '--tolerance', '21=2'),
  );
  await expect(check(sound, { rules: { altitud: 'off' } })).rejects.toThrow('did you mean "altitude"');
});
