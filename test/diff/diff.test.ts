import { describe, expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { diffSides, MAX_WAITING } from '../../src/diff/pairing.js';
import { StoredSide } from '../../src/diff/stored.js';
import { encodePacket } from '../../src/klv/encode-set.js';
import { standardSets } from '../../src/misb/index.js';
import { quality } from '../../src/misb/st1108.js';
import { klvdump, scratch } from '../support/cli.js';
import { buildPackets, buildRecording } from '../support/recording.js';

const record = (stamp, fields = {}, time = stamp / 1e6) => ({
  ...{ pts: 0, time, pid: 1, offset: 0, standard: 'ST 0601', checksum: 'ok' },
  fields: { precisionTimeStamp: stamp, ...fields },
});
const run = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => record((from + i) * 1e5));
async function* side(records) {
  yield records.map((each) => new StoredSide(standardSets, true).take({ ...each, line: 1, form: 'record' }));
}
const diff = (a, b, options = {}) => diffSides(side(a), side(b), options);
const counts = (d) => [d.unchanged, d.lost.count, d.added.count, d.changed.count, d.shifted.count];

describe('pairing', () => {
  test('packets that share a time stamp pair by content, in any order', async () => {
    const [x, y, z] = [1, 2, 3].map((n) => record(5, { n, m: n }));
    expect(counts(await diff([x, y, z], [z, record(5, { n: 2, m: 9 }), x]))).toEqual([2, 0, 0, 1, 0]);
  });

  test('a loss longer than the window costs only itself, on either side', async () => {
    const n = MAX_WAITING * 3;
    const [whole, cut] = [run(0, n + 2000), [...run(0, 1000), ...run(n + 1000, n + 2000)]];
    expect(counts(await diff(whole, cut))).toEqual([2000, n, 0, 0, 0]);
    expect(counts(await diff(cut, whole))).toEqual([2000, 0, n, 0, 0]);
  });

  test('a clock that is reset, and a wild time stamp, do not put the sides out of step', async () => {
    const n = MAX_WAITING * 2;
    const [first, second] = [run(n, 2 * n), run(0, n)];
    expect(counts(await diff([record(9e15), ...first, ...second], [...first, ...second]))).toEqual([2 * n, 1, 0, 0, 0]);
  });

  test('tolerances and ignored fields reach into sets and lists', async () => {
    const [a, b] = [1, 1.5].map((x) => [record(1, { set: { list: [{ x }] } })]);
    expect((await diff(a, b)).changed.fields).toEqual([{ field: 'set.list.x', count: 1, a: 1, b: 1.5 }]);
    expect((await diff(a, b, { tolerances: new Map([['set', 0.5]]) })).same).toBe(true);
    expect((await diff(a, b, { tolerances: new Map([['*', 0.4]]) })).same).toBe(false);
    expect((await diff(a, b, { ignore: ['set.list'] })).same).toBe(true);
  });

  test('a shift against the video is measured, and fails beyond its limit', async () => {
    const moved = (by) => diff([record(1, {}, 1)], [record(1, {}, 1 + by)]);
    expect(await moved(0.1)).toMatchObject({ same: true, shifted: { count: 0, min: 0.1, max: 0.1 } });
    expect(await moved(-0.11)).toMatchObject({ same: false, shifted: { count: 1, min: -0.11 } });
  });

  test('a record that is too large to wait for long still finds itself', async () => {
    const large = [record(1, { tag200: '0'.repeat(33 * 2 ** 20) }), record(2)];
    expect((await diff(large, large)).same).toBe(true);
  });

  test('two empty sides prove nothing', async () => expect((await diff([], [])).same).toBe(false));
});

describe('klvdump diff', () => {
  const file = scratch();
  const original = file('a.ts', buildRecording());

  test('two recordings without KLV fail, and are not called different', () => {
    const video = file('video.ts', klvdump(['inject', original, '--strip']).bytes);
    expect(klvdump(['diff', video, video])).toMatchObject({ status: 1, stdout: expect.stringMatching(/^NO KLV /) });
  });

  test('PID, carriage and first PTS make no difference', () => {
    const copy = buildRecording({ carriage: 'async', pids: { klv: 500 }, firstPts: 9e6 });
    expect(klvdump(['diff', original, '-'], copy)).toMatchObject({ status: 0, stderr: '' });
    expect(klvdump(['diff', '-', original], buildPackets()).status).toBe(0);
  });

  test('a stored dump equals its recording: plain, numeric, as an indented array, or saved by PowerShell', () => {
    const plain = klvdump([original]).stdout;
    const windows = Buffer.from(`\ufeff${plain.replaceAll('\n', '\r\n')}`, 'utf16le');
    for (const dump of [
      plain,
      klvdump([original, '--numeric']).stdout,
      JSON.stringify(klvdump([original]).records, null, 2),
      windows,
    ]) {
      expect(klvdump(['diff', file('a.jsonl', dump), original]).status).toBe(0);
    }
  });

  test('so does every other form that encode reads, and another spelling of its times', () => {
    const respelt = klvdump([original]).stdout.replaceAll(/T15:(.{12})Z/g, ' 17:$1+02:00');
    const others = ['csv', 'libmisb'].map((format) => klvdump([original, '--format', format]).stdout);
    for (const dump of [respelt, ...others]) {
      expect(klvdump(['diff', file('a.txt', dump), original]).stdout).toMatch(/^SAME.*\n {2}unchanged 30/);
    }
    const edited = respelt.replace(/("targetWidth":\d+\.\d+)/, '$1001');
    expect(klvdump(['diff', file('b.txt', edited), original]).status).toBe(1);
  });

  test('a set without a time stamp is paired by the time that it is about', () => {
    const rated = (...seconds) =>
      concat(seconds.map((s) => encodePacket(quality, { mostRecentFrameTime: `2025-06-15T15:06:0${s}Z`, quality: s })));
    const { records } = klvdump(['diff', file('q.klv', rated(1, 2, 3)), '-', '--format', 'json'], rated(2, 3, 4));
    expect(counts(records[0])).toEqual([2, 1, 1, 0, 0]);
  });

  test('lost, added and changed packets are told', () => {
    const edit = (fields, i) => (i === 3 ? null : i === 5 ? { ...fields, missionId: '\x1b[2J' } : fields);
    const copy = file('b.ts', buildRecording({ seconds: 3.2, edit }));
    const json = klvdump(['diff', original, copy, '--format', 'json']);
    expect([json.status, ...counts(json.records[0])]).toEqual([1, 28, 1, 2, 1, 0]);
    expect(json.records[0].lost.first).toMatchObject({ time: 0.3, timeStamp: '2025-06-15T15:06:40.300000Z' });
    expect(klvdump(['diff', original, copy]).stdout).toContain('missionId: "SURVEY 7" -> "\\u001b[2J" (1 packet)');
    expect(klvdump(['diff', original, copy, '--ignore', '3']).stdout).not.toContain('missionId');
  });

  test.each([
    [[file('cut.jsonl', '{"fields":{}}\n{"fie')], 'line 2: not valid JSON'],
    [[file('other.jsonl', '{"fields":{}}\n{"a":1}')], 'line 2: a: not a field'],

    [[file('absent.ts')], 'no such file'],
    [[original, '--ignore', 'misionId'], 'Did you mean missionId'],
  ])('what cannot be compared is an error (%#)', (args, message) => {
    expect(klvdump(['diff', original, ...args])).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });
});
