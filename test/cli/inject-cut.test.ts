import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { Scanner } from '../../src/flight/scanner.js';
import { buildPes, klvStream, Packetizer } from '../../src/transport/packetizer.js';
import { buildPat, buildPmt } from '../../src/transport/programs.js';
import { klvdump, scratch } from '../support/cli.js';
import { demux } from '../support/demux.js';
import { airData } from '../support/logs.js';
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

test('--recording and --start cut a log to its clip, and --shift moves it', () => {
  const log = path('log.csv', airData());
  const firstOf = (...flags) => {
    const [{ time, fields }, ...rest] = demux(klvdump(['inject', video, log, ...flags]).bytes).records;
    return [time, fields.precisionTimeStamp.slice(17, 21), rest.length + 1];
  };
  expect(firstOf('--recording', '2')).toEqual([0, '43.3', 20]);
  expect(firstOf('--start', '2025-06-15T15:06:40.5Z', '--shift', '-0.5')).toEqual([0, '41.0', 31]);
  expect(klvdump(['inject', video, log, '--start', '2025-06-15T17:06:40Z'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('none of it lies within the video'),
  });
});

test('the old KLV is said to stay, and --replace keeps two streams apart', () => {
  const both = klvdump(['inject', flight, '-'], buildPackets({ seconds: 1 }));
  expect(both.stderr).toContain('--replace removes it');
  const { bytes } = klvdump(['inject', path('both.ts', both.bytes), '-', '--replace'], klvdump([], both.bytes).stdout);
  const pidsOf = (input) =>
    demux(input)
      .records.map(({ pid }) => pid)
      .sort();
  expect(pidsOf(bytes)).toEqual(pidsOf(both.bytes));
});

/** Video alone, whose clock is on another PID and so many seconds behind it. The second half is joined on, with a flag. */
function withClockOn(pid, behind) {
  const packetizer = new Packetizer();
  const streams = [{ pid: 0x101, streamType: 0x1b, descriptors: new Uint8Array(0) }, klvStream(0x102, true)];
  const pmt = buildPmt({ number: 1, version: 0, pcrPid: pid, descriptors: new Uint8Array(0), streams });
  const frames = Array.from({ length: 60 }, (_, frame) => {
    const pcr = 900_000 + (frame % 30) * 9000;
    const clock = packetizer.unit(pid, new Uint8Array(0), { pcr });
    if (frame === 30) clock[5] |= 0x80;
    const picture = buildPes(0xe0, Uint8Array.of(0, 0, 1, 9, 0xf0), { pts: pcr + behind * 90_000 });
    return concat([
      packetizer.section(0, buildPat({ number: 1, pmtPid: 0x100 })),
      packetizer.section(0x100, pmt),
      clock,
      packetizer.unit(0x101, picture),
    ]);
  });
  return path('clock.ts', concat(frames));
}

test("--replace keeps the clock that was on the KLV's PID, and its flag", () => {
  const input = withClockOn(0x102, 0.5);
  const { bytes } = klvdump(['inject', input, '-', '--replace'], buildPackets({ seconds: 6 }));
  const clocksIn = (stream) =>
    splitPackets(stream)
      .filter((packet) => (packet[3] & 0x30) === 0x20)
      .map((packet) => packet.slice(5, 12));
  expect([clocksIn(bytes), demux(bytes).codes]).toEqual([clocksIn(new Uint8Array(readFileSync(input))), []]);
});

test('synchronous KLV is at most a second early, also behind the video', () => {
  const half = path('half.ts', readFileSync(withClockOn(0x101, 2.5)).subarray(0, 30 * 4 * 188));
  const { bytes } = klvdump(['inject', half, '-', '--replace'], buildPackets({ seconds: 9 }));
  const leads = [];
  let clock;
  const observer = {
    pcr: (_, pcr) => {
      clock = pcr;
    },
    pes: ({ pid }, { pts }) => pid === 0x102 && leads.push((pts - clock) / 90_000),
  };
  new Scanner({ observer }).push(bytes);
  expect([leads.length, Math.max(...leads) <= 1, Math.min(...leads) > 0]).toEqual([90, true, true]);
  expect(findings(bytes).map(({ rule }) => rule)).toEqual(['video-gap']);
});

test("--strip keeps what later takes the KLV's PID", () => {
  const packetizer = new Packetizer();
  const streams = [{ pid: 0x102, streamType: 0x0f, descriptors: new Uint8Array(0) }];
  const pmt = buildPmt({ number: 1, version: 1, pcrPid: 0x1fff, descriptors: new Uint8Array(0), streams });
  const sound = packetizer.unit(0x102, buildPes(0xc0, new Uint8Array(500), { pts: 0 }));
  const { bytes } = klvdump([
    'inject',
    path('joined.ts', concat([recording, packetizer.section(0x100, pmt), sound])),
    '--strip',
  ]);
  expect([packetsOn(bytes, 0x102), splitPackets(bytes).at(-4).slice(4)]).toEqual([
    sound,
    packetizer.section(0x100, pmt).slice(4),
  ]);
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
