import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { klvdump, scratch } from '../support/cli.js';
import { demux } from '../support/demux.js';
import { item, packetOf } from '../support/packet.js';
import { buildPackets, buildRecording, pidOf, splitPackets } from '../support/recording.js';

const path = scratch();
const recording = buildRecording({ video: { bFrames: true } });
const flight = path('flight.ts', recording);
const video = path('video.ts', klvdump(['inject', flight, '--strip']).bytes);
const packetsOn = (bytes, pid) => concat(splitPackets(bytes).filter((packet) => pidOf(packet) === pid));
const essence = (bytes) => demux(bytes, { raw: true }).records.map(({ time, pts, raw }) => ({ time, pts, raw }));
const findings = (bytes) => JSON.parse(klvdump(['check', '--format', 'json', '-'], bytes).stdout).files[0].findings;

test('--strip leaves the video as it was, and no trace of KLV', () => {
  const stripped = readFileSync(video);
  expect(packetsOn(stripped, 0x101)).toEqual(packetsOn(recording, 0x101));
  expect([stripped.includes('KLVA'), stripped.includes('SURVEY')]).toEqual([false, false]);
});

test.each([
  ['JSON lines', () => klvdump([flight]).stdout, [], 'pes'],
  ['JSON lines, asynchronously', () => klvdump([flight]).stdout, ['--async'], 'video'],
  ['bare KLV', buildPackets, [], 'pes'],
  ['another recording', () => recording, [], 'pes'],
])('injecting %s gives the same packets at the same times, in sound carriage', (_, telemetry, flags, ptsSource) => {
  const { bytes, stderr } = klvdump(['inject', video, '-', ...flags], telemetry());
  expect([stderr, findings(bytes), demux(bytes).records[0].ptsSource]).toEqual(['', [], ptsSource]);
  expect(essence(bytes)).toEqual(essence(recording));
  expect(packetsOn(bytes, 0x101)).toEqual(packetsOn(recording, 0x101));
});

test('KLV is added beside what is there, unless --replace', () => {
  const pids = (...flags) =>
    demux(klvdump(['inject', flight, '-', ...flags], buildPackets({ seconds: 1 })).bytes).records.map(({ pid }) => pid);
  expect(pids().sort()).toEqual([...Array(30).fill(0x102), ...Array(10).fill(0x103)]);
  expect(pids('--replace')).toEqual(Array(10).fill(0x102));
});

test.each([[[]], [['--async']]])('a packet too large for one PES is split: %s', (flags) => {
  const { sound, codes } = demux(
    klvdump(['inject', video, '-', ...flags], packetOf(item(200, new Uint8Array(150_000)))).bytes,
  );
  expect([codes, sound[0].fields.tag200.length]).toEqual([[], 300_000]);
});

test('telemetry past the end of the video is kept, with a warning', () => {
  const { bytes, stderr } = klvdump(['inject', video, '-'], buildPackets({ seconds: 4 }));
  expect([essence(bytes).length, stderr]).toEqual([40, expect.stringContaining("later than the video's end")]);
});

test.each(['sync', 'async'])('a cut starts at a key frame and keeps its KLV and carriage: %s', (carriage) => {
  const whole = buildRecording({ seconds: 6, carriage, video: { bFrames: true } });
  for (const from of ['2.5', '2025-06-15T15:06:42.5Z']) {
    const { bytes } = klvdump(['cut', path('whole.ts', whole), '--from', from, '--to', '0:04.2']);
    const expected = essence(whole)
      .slice(20, 43)
      .map((record, index) => ({ ...record, time: index / 10 }));
    expect([essence(bytes), findings(bytes)]).toEqual([expected, []]);
    expect(JSON.parse(klvdump(['locate', '-', '--frame', '0'], bytes).stdout)).toMatchObject({
      key: true,
      last: { frame: 22 },
    });
  }
});

test('a cut beyond the end is refused', () => {
  expect(klvdump(['cut', flight, '--from', '99'])).toMatchObject({ status: 1, stdout: '' });
});
