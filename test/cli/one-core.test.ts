// Questions that every command must answer alike.
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { encodePacket, readKlv, uasDatalink } from '../../src/index.js';
import { timeStampPack } from '../../src/misb/st0605.js';
import { klvdump, scratch } from '../support/cli.js';
import { demux } from '../support/demux.js';
import { item, packetOf } from '../support/packet.js';
import { buildPackets, buildRecording, pidOf, splitPackets } from '../support/recording.js';

const path = scratch();
const START = 1_750_000_000_000_000;

test('two legal duplicates within one video PES are no damage', () => {
  const packets = splitPackets(buildRecording({ video: { frameBytes: 4000 } }));
  const video = packets.filter((packet) => pidOf(packet) === 0x101);
  const doubled = packets.flatMap((packet) =>
    packet === video[28] || packet === video[33] ? [packet, packet] : [packet],
  );
  expect(demux(concat(doubled)).notices).toEqual([]);
});

test('gzip that is cut off is reported by encode and inject, and one that is damaged is named by diff', () => {
  const rows = Array.from({ length: 3000 }, (_, n) => `{"precisionTimeStamp":${START + n * 1000}}`);
  const whole = gzipSync(rows.join('\n'));
  const cut = path('cut.gz', whole.subarray(0, whole.length >> 1));
  const video = path('video.ts', buildRecording());
  expect(klvdump(['encode', cut]).stderr).toMatch(/cut\.gz: gzip/);
  expect(klvdump(['inject', video, cut]).stderr).toMatch(/cut\.gz: gzip/);
  const broken = path('broken.gz', whole.fill(0xff, 3));
  expect(klvdump(['diff', video, broken]).stderr).toMatch(/broken\.gz: the gzip data is damaged/);
});

test('the library unwraps what the command does, from a path and from bytes', async () => {
  const packed = gzipSync(buildRecording());
  for (const source of [path('flight.ts.gz', packed), packed]) {
    const times = [];
    for await (const { time } of readKlv(source)) times.push(time);
    expect(times).toEqual(demux(buildRecording()).records.map(({ time }) => time));
  }
});

test('a small step back keeps the merged state, and merged records share no objects', () => {
  const security = { securityClassification: 'SECRET' };
  const packets = [0, 0.2, 0.1, 0.4, 0.3].map((seconds) =>
    encodePacket(uasDatalink, {
      precisionTimeStamp: START + seconds * 1e6,
      ...(seconds === 0 && { securityLocalSet: security }),
    }),
  );
  const sets = demux(concat(packets), { merge: true }).records.map(({ fields }) => fields.securityLocalSet);
  expect(sets).toEqual(Array(5).fill(security));
  expect(new Set(sets).size).toBe(5);
});

test('an unreadable item is null in its own record, and its last value stays in force', () => {
  const input = concat([packetOf(item(56, '28')), packetOf(item(56, '2829')), packetOf(item(3, '41'))]);
  expect(demux(input, { merge: true }).records.map(({ fields }) => fields.platformGroundSpeed)).toEqual([40, null, 40]);
});

test("ST 0605's time stamp serves ranges and diff", () => {
  const timeStatus = { reverse: false, discontinuity: false, lockUnknown: false };
  const packs = Array.from({ length: 100 }, (_, n) =>
    encodePacket(timeStampPack, { precisionTimeStampPack: { timeStatus, precisionTimeStamp: START + n * 1e5 } }),
  );
  const all = path('all.klv', concat(packs));
  expect(klvdump([all, '--from', '2025-06-15T15:06:45Z']).records).toHaveLength(50);
  const [diff] = klvdump(['diff', all, '-', '--format', 'json'], concat(packs.toSpliced(30, 40))).records;
  expect(diff).toMatchObject({
    lost: { count: 40, first: { timeStamp: '2025-06-15T15:06:43.000000Z' } },
    changed: { count: 0 },
  });
});

test('the dump and check agree that country codes in ASCII are harmless', () => {
  const input = packetOf(item(48, item(13, '4348')));
  const dump = klvdump(['--strict'], input);
  expect(dump).toMatchObject({ status: 0, stderr: '', records: [{ problems: [{ code: 'text-encoding' }] }] });
  const [{ findings }] = JSON.parse(klvdump(['check', '--format', 'json'], input).stdout).files;
  expect(findings.filter(({ rule }) => rule === 'item-value')).toMatchObject([{ severity: 'info' }]);
});

test('--count counts what is printed', () => {
  const bytes = buildPackets();
  const size = bytes.length / 30;
  for (let end = size; end <= bytes.length; end += 2 * size) bytes[end - 1] ^= 1;
  expect(klvdump(['--corrupt', 'drop', '--count', '10'], bytes).records).toHaveLength(10);
});

test('a column that comes late is added to the rows before it', () => {
  const input = concat([packetOf(item(56, '28')), packetOf(item(3, '412C')), packetOf(item(56, '29'))]);
  const rows = klvdump(['--format', 'csv'], input).stdout.split('\r\n');
  expect(rows.map((row) => row.replace(/^.*?,(ok|checksum),/, ''))).toEqual([
    'platformGroundSpeed,missionId',
    '40,',
    ',"A,"',
    '41,',
    '',
  ]);
});
