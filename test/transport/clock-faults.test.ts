import { describe, expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { KlvDemuxer } from '../../src/index.js';
import { Packetizer } from '../../src/transport/packetizer.js';
import { demux } from '../support/demux.js';
import { buildPackets, buildRecording, pidOf, splitPackets } from '../support/recording.js';
import {
  changed,
  flipClock,
  inDecodeOrder,
  joinUnits,
  KLV,
  listUnits,
  moveKlv,
  VIDEO,
  withPts,
} from '../support/units.js';

const tenths = (count, from = 0) => Array.from({ length: count }, (_, index) => (from + index) / 10);
const video = { bFrames: true };

function read(units) {
  const { records, notices } = demux(units instanceof Uint8Array ? units : joinUnits(units));
  return { records, times: records.map(({ time }) => time), said: notices.map(({ code }) => code) };
}

describe.each(['sync', 'async'])('%s KLV', (carriage) => {
  const units = listUnits({ carriage, video });

  test.each(['dts', 'pts', 'pcr'].flatMap((field) => [0, 1, 15, 29].map((frame) => [field, frame])))(
    'no flipped bit in the %s of frame %i moves another record',
    (field, frame) => {
      for (let bit = 15; bit <= 32; bit++) {
        const { times } = read(changed(units, VIDEO, (unit) => flipClock(unit, field, bit), frame));
        expect(times.toSpliced(frame, 1), `bit ${bit}`).toEqual(tenths(30).toSpliced(frame, 1));
      }
    },
  );

  test.each(['dts', 'pts', 'pcr'])('a damaged %s is one warning', (field) => {
    const { times, said } = read(changed(units, VIDEO, (unit) => flipClock(unit, field, 19), 15));
    expect([times, said]).toEqual([tenths(30), ['clock-damage']]);
  });

  test('an outage keeps its gap, and a join whose time stamps disagree does not', () => {
    const behind = (from) => read([...units, ...listUnits({ carriage, video, from, firstPts: 126_000 + 33 * 90_000 })]);
    expect(behind(33)).toMatchObject({ times: [...tenths(30), ...tenths(30, 330)], said: ['outage'] });
    expect(behind(500)).toMatchObject({ times: tenths(60), said: ['clock-jump'] });
  });

  test('video that pauses is followed by the PCR, or else by the time stamps', () => {
    const long = listUnits({ carriage, seconds: 20 });
    const pcrAlone = ({ index }) => ({
      bytes: new Packetizer().unit(VIDEO, new Uint8Array(0), { pcr: 108_000 + 9000 * index }),
    });
    for (const rest of [pcrAlone, () => []]) {
      const { times, said } = read(
        changed(long, VIDEO, (unit) => (unit.index < 30 || unit.index >= 170 ? unit : rest(unit))),
      );
      expect(said).toEqual(['video-pause']);
      expect(times.map((time, index) => Math.abs(time - index / 10) <= 0.5)).toEqual(Array(200).fill(true));
      expect(times.slice(170)).toEqual(tenths(30, 170));
    }
  });

  test('on a sound stream, a record comes out with its last byte', () => {
    let count = 0;
    const demuxer = new KlvDemuxer({ onRecord: () => count++ });
    const late = units.flatMap(({ bytes, pid, index }) => {
      demuxer.push(bytes);
      return pid === KLV && count !== index + 1 ? [index] : [];
    });
    expect([late, count]).toEqual([[], 30]);
  });
});

describe("the KLV's PTS", () => {
  const units = listUnits({ video });

  test.each([
    ['stuck', () => 126_000],
    ['all ones', () => 2 ** 33 - 1],
    ['on a clock of its own', (index) => 4e9 + 9000 * index],
  ])('is %s: it stays as sent, the time is right, and one warning says why', (_, ptsOf) => {
    const { records, times, said } = read(changed(units, KLV, (unit) => withPts(unit, ptsOf(unit.index))));
    expect(records.map(({ pts }) => pts)).toEqual(times.map((_, index) => ptsOf(index)));
    // Two packets may describe one frame, so a PTS is not stuck yet when it first comes again.
    expect([times.with(1, 0.1), said]).toEqual([tenths(30), ['klv-pts']]);
  });

  test.each([0, 1, 15, 29])('has a flipped bit in packet %i', (index) => {
    for (let bit = 17; bit <= 32; bit++) {
      const { times, said } = read(changed(units, KLV, (unit) => flipClock(unit, 'pts', bit), index));
      expect([times, said], `bit ${bit}`).toEqual([tenths(30), ['clock-damage']]);
    }
  });

  test.each([-100, -20, 20, 100])('is believed where the packets are sent %i tenths of a second late', (by) => {
    expect(read(moveKlv(listUnits({ video, seconds: 30 }), () => by))).toMatchObject({ times: tenths(300), said: [] });
  });

  test("is believed in the frames' decoding order", () => {
    const { times, said } = read(inDecodeOrder(units));
    expect([times.slice(0, 5), times.toSorted((a, b) => a - b), said]).toEqual([
      [0, 0.2, 0.1, 0.4, 0.3],
      tenths(30),
      [],
    ]);
  });
});

test('KLV that comes in a bunch ahead of a gap in the video does not make that gap a join', () => {
  const units = listUnits({ carriage: 'async', seconds: 10 });
  const last = units.find(({ pid, index }) => pid === VIDEO && index === 30);
  const moved = changed(units, VIDEO, (unit) =>
    unit.index === 61 ? [last, unit] : unit.index < 30 || unit.index > 61 ? unit : [],
  );
  expect(read(moved).times.slice(61)).toEqual(tenths(39, 61));
});

test('where the PCR stands still, the time stamps count', () => {
  const units = listUnits({ carriage: 'async', video: false });
  const first = units.find(({ pid }) => pid === KLV).bytes.subarray(6, 12);
  for (const { pid, bytes } of units) if (pid === KLV) bytes.set(first, 6);
  expect(read(units)).toMatchObject({ times: tenths(30), said: ['pcr-stuck'] });
});

test('bare KLV carries on where its time stamps step back, and keeps a gap', () => {
  const { times } = read(concat([500, 0, 60].map((from) => buildPackets({ seconds: 1, from }))));
  expect(times).toEqual([...tenths(20), ...tenths(10, 610)]);
});

test('bare KLV carries on where its time stamps step forward by over a day', () => {
  expect(read(concat([0, 90_000].map((from) => buildPackets({ seconds: 1, from })))).times).toEqual(tenths(20));
});

test('a table that is damaged twice in the same way does not replace the sound one', () => {
  const packets = splitPackets(buildRecording());
  const pmts = packets.filter((packet) => pidOf(packet) === 0x100);
  for (const index of [5, 6, 12]) pmts[index][9] ^= 0x20;
  expect(demux(concat(packets), { programs: [1] }).records).toHaveLength(30);
});

test('a packet is printed once, even if one of its copies has a flipped PTS', () => {
  const units = changed(listUnits(), KLV, (unit) => [flipClock(unit, 'pts', 20), unit], 10);
  expect(read(concat(units.map(({ bytes }) => bytes))).times).toEqual(tenths(30));
});

test('legal duplicates are no damage, and a repeated datagram is counted', () => {
  const packets = splitPackets(buildRecording({ video: { frameBytes: 2000 } }));
  expect(read(concat(packets.flatMap((packet, at) => (at % 4 ? [packet] : [packet, packet]))))).toMatchObject({
    times: tenths(30),
    said: [],
  });
  const { times, said } = read(concat(packets.toSpliced(150, 0, ...packets.slice(143, 150))));
  expect([times, said.includes('repeat')]).toEqual([tenths(30), true]);
});
