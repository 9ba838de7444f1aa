import { createReadStream, readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { InputError, psi, readKlv, readSections } from '../../src/index.js';
import { encodePacket } from '../../src/klv/encode-set.js';
import { uasDatalink } from '../../src/misb/st0601.js';
import { DEMO } from '../support/cli.js';
import { demux } from '../support/demux.js';

async function collect(source) {
  const records = [];
  for await (const record of readKlv(source)) records.push(record);
  return records;
}

test.each([
  ['a path', () => DEMO],
  ['bytes', () => readFileSync(DEMO)],
  ['a Node stream', () => createReadStream(DEMO)],
  ['a web stream', () => Readable.toWeb(createReadStream(DEMO))],
])('readKlv reads %s', async (_, source) => {
  const records = await collect(source());
  expect(records).toHaveLength(300);
  expect(records).toEqual(demux(readFileSync(DEMO)).records);
});

test('readKlv refuses what is neither TS nor KLV', async () => {
  await expect(collect(Buffer.from('Generic text. '.repeat(100)))).rejects.toThrow(InputError);
});

test('sections and descriptors are found, parsed, built and packetized', async () => {
  const sections = [];
  for await (const { bytes, pid } of readSections(DEMO)) {
    sections.push({ ...psi.parseSection(bytes), pid });
    expect(psi.buildSection(sections.at(-1))).toEqual(bytes);
  }
  expect(Buffer.from(psi.packetizeSections(sections))).toEqual(readFileSync(DEMO).subarray(0, 2 * 188));
  const registration = Uint8Array.of(5, 4, ...Buffer.from('KLVA'));
  expect(psi.buildDescriptor(psi.findDescriptor(psi.parseDescriptors(registration), 5))).toEqual(registration);
});

/** The merged fields after each of these packets, given as seconds and fields. */
function merged(...packets) {
  const bytes = packets.map(([seconds, fields]) =>
    encodePacket(uasDatalink, { precisionTimeStamp: 1.7e15 + seconds * 1e6, ...fields }),
  );
  return demux(concat(bytes), { merge: true }).records.map(({ fields: { precisionTimeStamp, ...rest } }) => rest);
}

test('an item stays in force for exactly 30 s', () => {
  expect(merged([0, { missionId: 'A' }], [30, {}], [30.000001, {}])).toEqual([
    { missionId: 'A' },
    { missionId: 'A' },
    {},
  ]);
});

test('a zero-length item, or a step back in time, ends it at once', () => {
  expect(merged([0, { missionId: 'A' }], [1, { missionId: null }], [2, {}])[2]).toEqual({});
  expect(merged([5, { missionId: 'A' }], [4, {}])[1]).toEqual({});
});

test('entries of a list are merged by id and expire each by itself', () => {
  const waypoint = (id) => ({ waypointList: [{ id, order: id }] });
  const ids = merged([0, waypoint(1)], [20, waypoint(2)], [40, {}]).map((fields) =>
    fields.waypointList.map(({ id }) => id),
  );
  expect(ids).toEqual([[1], [1, 2], [2]]);
});

test('a segment is filled from its own substream', () => {
  const segment = (localId, fields) => ({ segmentLocalSet: [{ metadataSubstreamIdPack: { localId }, ...fields }] });
  const states = merged([0, segment(1, { imageSourceSensor: 'IR' })], [1, segment(2)], [2, segment(1)]);
  expect(states.map((fields) => fields.segmentLocalSet[0].imageSourceSensor)).toEqual(['IR', undefined, 'IR']);
});
