import { expect, test } from 'vitest';
import { packetAt } from '../../scripts/simulate/mux.js';
import { BitWriter } from '../../src/base/bits.js';
import { concat, fromHex } from '../../src/base/bytes.js';
import { sum16 } from '../../src/base/checksums.js';
import { bigEndian, encodeBerLength } from '../../src/klv/ber.js';
import { klvdump } from '../support/cli.js';
import { demux } from '../support/demux.js';
import { buildRecording } from '../support/recording.js';
import { changed, flipClock, inDecodeOrder, joinUnits, KLV, listUnits } from '../support/units.js';

const tenths = (count) => Array.from({ length: count }, (_, index) => index / 10);
const trackOf = ({ stdout }) =>
  JSON.parse(stdout).features.find(({ properties }) => properties.kind === 'sensor-track');
const sparse = ({ precisionTimeStamp, sensorLatitude, sensorLongitude }, index) =>
  index > 0 ? { precisionTimeStamp, sensorLatitude, sensorLongitude } : undefined;

test('KLV in decoding order keeps the merged state, and tracks and subtitles are in time order', () => {
  const bytes = joinUnits(inDecodeOrder(listUnits({ video: { bFrames: true }, edit: sparse })));
  expect(demux(bytes, { merge: true }).records.map(({ fields }) => fields.missionId)).toEqual(
    Array(30).fill('SURVEY 7'),
  );
  expect(trackOf(klvdump(['--format', 'geojson'], bytes)).properties.times).toEqual(tenths(30));
  const starts = klvdump(['--format', 'vtt'], bytes).stdout.match(/[\d.]+(?= -->)/g);
  expect(starts.map(Number)).toEqual(tenths(30));
});

test('one wild PTS costs no record its frame or its cue', () => {
  const bytes = joinUnits(changed(listUnits(), KLV, (unit) => flipClock(unit, 'pts', 28), 10));
  expect(klvdump(['--frames'], bytes).records.map(({ frame }) => frame / 10)).toEqual(tenths(30));
  expect(klvdump(['--format', 'vtt'], bytes).stdout.match(/-->/g)).toHaveLength(30);
});

test('--interpolate does not blend a missing fix', () => {
  const edit = (fields, index) => (index === 1 ? { ...fields, sensorLatitude: 0, sensorLongitude: 0 } : fields);
  const { records } = klvdump(['--interpolate'], buildRecording({ seconds: 4, klvRate: 1, edit }));
  const latitudes = records.map(({ fields }) => Math.round(fields.sensorLatitude));
  expect(latitudes).toEqual(latitudes.map((_, frame) => (frame >= 10 && frame < 20 ? 0 : latitudes[0])));
});

test('a UTC range is found in an older recording behind a newer one', () => {
  const bytes = concat([buildRecording({ seconds: 30, from: 3600 }), buildRecording()]);
  const { records } = klvdump(['--from', '2025-06-15T15:06:41Z', '--to', '2025-06-15T15:06:42Z'], bytes);
  expect([records.length, records[0].time]).toEqual([11, 31]);
});

test('a UTC range is found in ST 0605 packs', () => {
  const pack = (second) =>
    concat([fromHex('060E2B34020501010E01010311000000 09 1F'), bigEndian(1_750_000_000e6 + second * 1e6, 8)]);
  const { records } = klvdump(
    ['--from', '2025-06-15T15:06:41Z', '--to', '2025-06-15T15:06:42Z'],
    concat([0, 1, 2, 3].map(pack)),
  );
  expect(records.map(({ standard, time }) => [standard, time])).toEqual([
    ['ST 0605', 1],
    ['ST 0605', 2],
  ]);
});

test('two fields are one frame', () => {
  const bits = (text) => {
    const writer = new BitWriter();
    for (const bit of text.replaceAll(' ', '').padEnd(128, '1')) writer.uint(1, Number(bit));
    return writer.data;
  };
  // Main profile, 16 by 32, a frame_num of four bits, and frame_mbs_only_flag 0.
  const sequence = concat([[0, 0, 0, 1, 0x67, 77, 0, 30], bits('1 1 011 010 0 1 1 0 0 1 0 0')]);
  const frame = (index) => {
    const number = ((index >> 1) & 15).toString(2).padStart(4, '0');
    return concat([sequence, [0, 0, 1, index ? 0x41 : 0x65], bits(`1 011 1 ${number} 1 ${index & 1}`)]);
  };
  const { records } = klvdump(['--per-frame'], buildRecording({ rate: 20, klvRate: 10, video: { frame } }));
  expect(records.map(({ frame, time }) => [frame / 10, time])).toEqual(tenths(30).map((time) => [time, time]));
});

test('a sound packet of an unknown key is not searched for keys', () => {
  const key = fromHex('060E2B34010101010F0108000F0F0F0F');
  const wrap = (inner) => concat([key, encodeBerLength(inner.length), inner]);
  const { records, codes } = demux(
    buildRecording({ edit: (_, index) => wrap(concat([[1, 2, 3], packetAt(index, {})])) }),
  );
  expect([records.map(({ standard }) => standard), codes]).toEqual([Array(30).fill(null), []]);
});

test.each([154, 1316, 5640])('nor is bare KLV whose packets hold %i bytes of a transport stream', (size) => {
  const [key, inner] = [fromHex('060E2B34010101010F0108000F0F0F0F'), buildRecording()];
  const packets = [0, 1, 2, 3].map((n) =>
    concat([key, encodeBerLength(size), inner.subarray(n * size, (n + 1) * size)]),
  );
  const { records, codes } = demux(concat(packets));
  expect([records.map(({ standard }) => standard), codes]).toEqual([Array(4).fill(null), []]);
});

test('key bytes that FFmpeg dropped are restored for a set without a checksum', () => {
  const security = fromHex('060E2B34020301010E01030302000000 0A 010101 020101 1602000C');
  const { records } = demux(buildRecording({ edit: () => security.subarray(5) }));
  expect(records).toMatchObject(Array(30).fill({ standard: 'ST 0102', problems: [{ code: 'key-restored' }] }));
});

test("an encoder's wrong checksum stays bad, but maps, --merge and info use the values", () => {
  const edit = (_, index) => {
    const packet = packetAt(index, { edit: sparse });
    return concat([packet.subarray(0, -2), bigEndian(sum16(packet, 16, packet.length - 2), 2)]);
  };
  const bytes = buildRecording({ edit });
  const merged = klvdump(['--merge'], bytes);
  expect(merged.records).toMatchObject(Array(30).fill({ checksum: 'bad', fields: { missionId: 'SURVEY 7' } }));
  expect(merged.stderr).toContain('it leaves out the key');
  expect(trackOf(klvdump(['--format', 'geojson'], bytes)).properties.times).toEqual(tenths(30));
  const { klv } = klvdump(['info', '--format', 'json'], bytes).records[0].programs[0].streams[1];
  expect(klv).toMatchObject({ start: '2025-06-15T15:06:40.000000Z', items: { sensorLatitude: 30 } });
});

test.each([0, 10, 29])('maps leave out, and count, a lone point in packet %i', (wild) => {
  const edit = (fields, index) => (index === wild ? { ...fields, sensorLatitude: 12 } : fields);
  const run = klvdump(['--format', 'geojson'], buildRecording({ edit }));
  expect(trackOf(run).properties.times).toEqual(tenths(30).toSpliced(wild, 1));
  expect(run.stderr).toContain('1 lone point');
});
