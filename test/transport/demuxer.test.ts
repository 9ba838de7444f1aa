import fc from 'fast-check';
import muxjs from 'mux.js';
import { describe, expect, test } from 'vitest';
import { concat, fromHex } from '../../src/base/bytes.js';
import { KlvDemuxer } from '../../src/index.js';
import { MAX_PACKET_SIZE } from '../../src/klv/key.js';
import { buildCell, buildPes, klvStream, Packetizer } from '../../src/transport/packetizer.js';
import { buildPmt } from '../../src/transport/programs.js';
import { buildSection } from '../../src/transport/sections.js';
import { demux } from '../support/demux.js';
import { item, packetOf } from '../support/packet.js';
import { buildPackets, buildRecording, listPackets, pidOf, splitPackets } from '../support/recording.js';

const packets = listPackets({ corners: true });
const stampsOf = (records) => records.map((record) => record.fields.precisionTimeStamp);
const ALL = stampsOf(demux(concat(packets)).records);
const pmt = (streams, number = 1) =>
  buildPmt({ number, version: 0, pcrPid: 0x1fff, descriptors: new Uint8Array(0), streams });

/** A program of KLV alone, with one PES for each payload. */
function carry(payloads, ts = new Packetizer()) {
  const units = payloads.map((payload, index) => ts.unit(0x102, buildPes(0xfc, payload, { pts: 9000 * index })));
  return concat([ts.section(0x100, pmt([klvStream(0x102, true)])), ...units]);
}

const pieces = (bytes, size) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
const restride = (bytes, before, after) =>
  concat(splitPackets(bytes).flatMap((packet) => [new Uint8Array(before), packet, new Uint8Array(after)]));
const onKlv = (bytes, change) =>
  concat(splitPackets(bytes).flatMap((packet, i) => (pidOf(packet) === 0x102 ? change(packet, i) : [packet])));
const plain = buildRecording({ corners: true });

const SOUND = {
  synchronous: plain,
  asynchronous: buildRecording({ carriage: 'async', video: { bFrames: true } }),
  'no video': buildRecording({ video: false, carriage: 'async' }),
  '192-byte packets': restride(plain, 4, 0),
  '204-byte packets': restride(plain, 0, 16),
  'bare KLV': buildPackets(),
  'a start in mid-packet': plain.subarray(100),
  duplicates: onKlv(plain, (packet) => [packet, packet]),
  'cut every 7 bytes': carry(pieces(concat(packets), 7)),
  'cut five bytes before each key': carry(pieces(concat(packets), packets[0].length - 5)),
  'fragments in cells': carry(
    packets.flatMap((packet) => pieces(packet, 90).map((piece, i) => buildCell(piece, 0, i === 0, i === 2))),
  ),
  'cells marked as middle fragments': carry(packets.map((packet) => buildCell(packet, 1, false, false))),
  'all cells in one PES': carry([concat(packets.map((packet, i) => buildCell(packet, i)))]),
  'a cell longer than its PES': carry(packets.map((packet) => buildCell(concat([packet, [0, 0]]), 0).subarray(0, -2))),
  'padding and fill': carry(
    packets.map((packet) => concat([packet, [255, 255], fromHex('060E2B3401010102030102100100000002 0000')])),
  ),
};

describe('sound carriage gives every packet and no warning', () => {
  test.each(Object.keys(SOUND))('%s', (name) => {
    const { records, codes } = demux(SOUND[name]);
    expect(stampsOf(records)).toEqual(ALL);
    expect([codes, records.flatMap((record) => record.problems ?? [])]).toEqual([[], []]);
  });

  test('two services whose fragments interleave', () => {
    const cell = (service, data) => Uint8Array.of(service, ...buildCell(data, 0).subarray(1));
    const [a, b] = packets;
    const cells = [
      cell(1, a.subarray(0, 50)),
      cell(2, b.subarray(0, 60)),
      cell(1, a.subarray(50)),
      cell(2, b.subarray(60)),
    ];
    expect(stampsOf(demux(carry(cells)).sound)).toEqual(ALL.slice(0, 2));
  });

  test('metadata sections', () => {
    const ts = new Packetizer();
    const tables = ts.section(0x100, pmt([{ ...klvStream(0x102, true), streamType: 0x16 }]));
    const { sound } = demux(
      concat([tables, ...packets.map((packet) => ts.section(0x102, buildSection(6, 0xff, 0, packet)))]),
    );
    expect(sound.map((record) => record.time)).toEqual(ALL.map((_, index) => index / 10));
  });

  test('a PMT that changes under one version', () => {
    const moved = buildRecording({ pids: { klv: 0x109 }, firstPts: 396_000 });
    expect(demux(concat([plain, moved])).records.at(-1)).toMatchObject({ pid: 0x109, program: 1, time: 5.9 });
  });

  test('KLV that comes before the first PMT still gets its program', () => {
    expect(demux(plain.subarray(2 * 188)).records[0]).toMatchObject({ program: 1, time: 0 });
  });
});

describe('damage is named, and repaired where that can be confirmed', () => {
  const withLength = (length) =>
    packets.map((packet, i) =>
      i === 3 ? concat([packet.subarray(0, 16), fromHex(length), packet.subarray(18)]) : packet,
    );
  const DAMAGED = {
    'a stuck counter': [onKlv(plain, (packet) => [packet.with(3, packet[3] & 0xf0)]), 'continuity', 30],
    'no tables': [concat(splitPackets(plain).filter((packet) => pidOf(packet) > 0x100)), 'no-pmt', 30],
    'a scrambled packet': [
      onKlv(plain, (packet, i) => [i === 5 ? packet.with(3, packet[3] | 0x80) : packet]),
      'scrambled',
      29,
    ],
    'a flagged packet': [
      onKlv(plain, (packet, i) => [i === 5 ? packet.with(1, packet[1] | 0x80) : packet]),
      'transport-error',
      29,
    ],
    'a cut-off end': [plain.subarray(0, -100), 'truncated', 29],
    'a length that is too long': [carry(withLength('820FFF')), 'framing', 29],
    'the same in bare KLV': [concat(withLength('820FFF')), 'framing', 29],
    'a key that now claims a universal set, and the next packet with it': [
      concat(packets.with(3, packets[3].with(5, 1).subarray(0, 60))),
      'framing',
      29,
    ],
    'a length past the limit': [concat(withLength('847FFFFFFF')), 'limit', 29],
  };
  test.each(Object.keys(DAMAGED))('%s', (name) => {
    const [bytes, code, count] = DAMAGED[name];
    const { sound, codes } = demux(bytes);
    expect([codes, sound.length]).toEqual([[code], count]);
  });

  test.each([
    ['in TS', carry],
    ['bare', concat],
  ])("FFmpeg's lost key bytes, %s", (_, join) => {
    const { sound } = demux(join(packets.map((packet) => packet.subarray(5))));
    expect(stampsOf(sound)).toEqual(ALL);
    expect(sound[0].problems).toMatchObject([{ code: 'key-restored' }]);
  });

  test('a PMT whose CRC is always wrong is used once it repeats', () => {
    const broken = splitPackets(plain).map((packet) =>
      pidOf(packet) === 0x100
        ? packet.with(
            packet.findLastIndex((byte) => byte !== 255),
            0,
          )
        : packet,
    );
    const { records, codes } = demux(concat(broken));
    expect([codes, records[0].program]).toEqual([['psi-crc'], 1]);
  });
});

describe('seeded properties', () => {
  const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 5000 })), {
    minLength: 1,
    maxLength: 6,
  });
  const splice = fc.record({ at: fc.nat(), drop: fc.nat(300), add: fc.uint8Array({ maxLength: 300, size: 'max' }) });

  test('any chunking gives the same records and notices, damaged or not', () => {
    const property = fc.property(
      fc.constantFrom(...Object.keys(SOUND)),
      fc.array(splice, { maxLength: 3 }),
      sizes,
      (name, splices, cuts) => {
        let bytes = SOUND[name];
        for (const { at, drop, add } of splices) {
          bytes = concat([bytes.subarray(0, at % bytes.length), add, bytes.subarray((at % bytes.length) + drop)]);
        }
        expect(demux(bytes, {}, cuts)).toEqual(demux(bytes));
      },
    );
    fc.assert(property, { seed: 2, endOnFailure: true, numRuns: 300 });
  });

  /** Overwrites, cuts or adds bytes within one of the parts. */
  const damage = (parts, index, { at, drop, add }) =>
    parts.map((part, i) =>
      i === index ? concat([part.subarray(0, at % part.length), add, part.subarray((at % part.length) + drop)]) : part,
    );

  test.each([
    ['bare', concat],
    ['one to a PES', carry],
    ['in cells', (parts) => carry(parts.map((part) => buildCell(part, 0)))],
    ['cut anywhere into PES', (parts) => carry(pieces(concat(parts), 333))],
  ])('damage to one KLV packet loses no other: %s', (_, join) => {
    const property = fc.property(fc.nat(29), splice, (index, change) => {
      const found = stampsOf(demux(join(damage(packets, index, change))).sound);
      expect(found.filter((stamp) => stamp !== ALL[index])).toEqual(ALL.toSpliced(index, 1));
    });
    fc.assert(property, { seed: 3, endOnFailure: true, numRuns: 1000 });
  });

  test('damage to one TS packet loses at most the KLV packet that it carried', () => {
    const parts = splitPackets(plain);
    const property = fc.property(fc.nat(parts.length - 1), splice, (index, change) => {
      const found = new Set(stampsOf(demux(concat(damage(parts, index, change))).sound));
      expect(found.size).toBeGreaterThanOrEqual(pidOf(parts[index]) === 0x102 ? 29 : 30);
    });
    fc.assert(property, { seed: 4, endOnFailure: true, numRuns: 300 });
  });
});

test.each(['synchronous', 'asynchronous', 'bare KLV'])('a record is out with its last byte: %s', (name) => {
  let count = 0;
  const demuxer = new KlvDemuxer({ onRecord: () => count++ });
  demuxer.push(SOUND[name].subarray(0, -1));
  expect(count).toBe(29);
  demuxer.push(SOUND[name].subarray(-1));
  expect(count).toBe(30);
});

test('mux.js reads the same PTS', () => {
  const { TransportPacketStream, TransportParseStream, ElementaryStream } = muxjs.mp2t;
  const bytes = buildRecording({ firstPts: 2 ** 32 + 12_345 });
  const source = new TransportPacketStream();
  const theirs = [];
  source
    .pipe(new TransportParseStream())
    .pipe(new ElementaryStream())
    .on('data', ({ type, pts }) => type === 'timed-metadata' && theirs.push(pts));
  source.push(bytes);
  source.flush();
  expect(demux(bytes).records.map((record) => record.pts)).toEqual(theirs);
});

describe('limits', () => {
  test('a packet of 16 MiB is read', () => {
    const large = packetOf(item(200, new Uint8Array(MAX_PACKET_SIZE - 10)));
    const { sound } = demux(carry([large, packets[0]]), {}, [65_536]);
    expect([sound.length, sound[0].fields.tag200.length]).toEqual([2, 2 * (MAX_PACKET_SIZE - 10)]);
  });

  test('unfinished packets on many PIDs are dropped, and reading goes on', () => {
    const ts = new Packetizer();
    const endless = buildPes(0xbd, concat([packets[0].subarray(0, 16), fromHex('83FFFFFF'), new Uint8Array(400_000)]));
    const { sound, codes } = demux(
      concat([...Array.from({ length: 200 }, (_, i) => ts.unit(0x200 + i, endless)), plain]),
      {},
      [65_536],
    );
    expect([sound.length, codes]).toEqual([30, ['limit']]);
  });
});
