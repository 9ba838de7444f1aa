import { expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { demux } from '../support/demux.js';
import { buildPackets, buildRecording, pidOf, splitPackets } from '../support/recording.js';

const tenths = (count, from = 0) => Array.from({ length: count }, (_, index) => (from + index) / 10);
const timesOf = (bytes) => demux(bytes).records.map((record) => record.time);

/** Sends each KLV packet ahead of its frame, not behind it. */
function klvFirst(bytes) {
  const packets = splitPackets(bytes);
  return concat(
    Array.from({ length: packets.length / 7 }, (_, frame) =>
      [0, 1, 5, 6, 2, 3, 4].map((i) => packets[7 * frame + i]),
    ).flat(),
  );
}

test.each([
  ['pes', { carriage: 'sync' }, 126_000],
  ['video', { carriage: 'async', video: { bFrames: true } }, 126_000],
  ['pcr', { carriage: 'async', video: false }, 108_000],
])('the PTS comes from %s', (ptsSource, flight, first) => {
  const expected = tenths(30).map((time, index) => ({ pts: first + 9000 * index, ptsSource, time }));
  expect(demux(buildRecording(flight)).records).toMatchObject(expected);
});

test('bare KLV is timed by its time stamps, and a corrupt one is not believed', () => {
  const bytes = buildPackets();
  bytes[(bytes.length / 30) * 2 + 22] ^= 0x40;
  expect(timesOf(bytes)).toEqual(tenths(30).with(2, 0.1));
});

test.each(['sync', 'async'])('time carries on across the wrap: %s', (carriage) => {
  const { records } = demux(buildRecording({ carriage, firstPts: 2 ** 33 - 90_000 }));
  expect(records.map((record) => record.time)).toEqual(tenths(30));
  expect(records[11].pts).toBe(9000);
});

test.each([126_000, 900_000_000])('time carries on across a jump to %i', (firstPts) => {
  for (const flight of [{}, { carriage: 'async' }, { video: false }]) {
    expect(timesOf(concat([buildRecording(flight), buildRecording({ ...flight, firstPts })]))).toEqual(tenths(60));
  }
  expect(timesOf(klvFirst(concat([buildRecording(), buildRecording({ firstPts })])))).toEqual(tenths(60));
});

test('KLV ahead of the first frame waits for it', () => {
  expect(demux(klvFirst(buildRecording({ carriage: 'async' }))).records[0]).toMatchObject({
    pts: 126_000,
    ptsSource: 'video',
    time: 0,
  });
});

test('KLV stops waiting for video that never comes', () => {
  const bytes = concat(splitPackets(buildRecording({ seconds: 15 })).filter((packet) => pidOf(packet) !== 0x101));
  expect(timesOf(bytes)).toEqual(tenths(150));
});

test('a long gap in one stream is no jump while the other goes on', () => {
  const klvGap = buildRecording({ seconds: 30, edit: (fields, index) => (index < 10 || index >= 290 ? fields : null) });
  expect(timesOf(klvGap)).toEqual([...tenths(10), ...tenths(10, 290)]);
  const videoGap = splitPackets(buildRecording({ seconds: 30 })).filter(
    (packet, i) => pidOf(packet) !== 0x101 || i < 70 || i >= 7 * 290,
  );
  expect(timesOf(concat(videoGap))).toEqual(tenths(300));
});

test('one corrupt video PTS does not shift what follows', () => {
  const packets = splitPackets(buildRecording());
  packets[7 * 10 + 2][22] ^= 0x55;
  expect(timesOf(concat(packets))).toEqual(tenths(30));
});

test('each program has its own clock', () => {
  const other = splitPackets(
    buildRecording({ program: 2, firstPts: 5e6, pids: { pmt: 0x200, video: 0x201, klv: 0x202 } }),
  );
  const both = concat(splitPackets(buildRecording()).flatMap((packet, i) => [packet, other[i]]));
  for (const program of [1, 2])
    expect(demux(both, { programs: [program] }).records.map((record) => record.time)).toEqual(tenths(30));
});
