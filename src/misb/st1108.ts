import { crc16 } from '../base/checksums.js';
import { bytes, enumeration, float, nested, oid, pack, reshaped, text, time, uint } from '../klv/codecs/index.js';
import { ItemWalker } from '../klv/items.js';
import { defineSet, type Revision } from '../klv/set.js';

const standard = 'ST 1108';
const key = '060E2B34020301010E0103031C000000';
const byte = uint(1);
const word = uint(2);
const RECORD_SEPARATOR = '\x1e';

const ASSESSMENT_POINTS = { 1: 'Sensor', 2: 'Sensor Encoder', 3: 'Ground Station Received', 4: 'Ground Station Transmit', 5: 'Archive' };
const PROFILES = [
  'None',
  'Main',
  'Main 10',
  'Constrained Baseline',
  'High',
  'Main 4:2:2 12',
  'Main 4:4:4 12',
  'High 4:2:2',
  'High 4:4:4 Predictive',
];

/** The organisation, then its subgroup. */
const implementer = reshaped(text(), {
  schema: { type: 'array', items: { type: 'string' } },
  decode: (value) => value.split(RECORD_SEPARATOR),
  encode: (parts) => [parts].flat().join(RECORD_SEPARATOR),
});

const metric = defineSet({
  standard,
  items: () => ({
    name: { tag: 1, codec: text() },
    version: { tag: 2, codec: text() },
    implementer: { tag: 3, codec: implementer },
    parameters: { tag: 4, codec: text() },
    time: { tag: 5, codec: time() },
    value: { tag: 6, codec: float() },
  }),
});

export const qualityRevision2 = defineSet({
  standard,
  key,
  tags: 1,
  about: ['mostRecentFrameTime'],
  items: () => ({
    mostRecentFrameTime: { tag: 1, codec: time(), required: true },
    interpretability: { tag: 2, codec: byte },
    quality: { tag: 3, codec: byte },
    method: { tag: 4, codec: byte },
    psnrCoefficientId: { tag: 5, codec: byte, title: 'PSNR Coefficient Id' },
    qualityCoefficientId: { tag: 6, codec: byte },
    ratingDuration: { tag: 7, unit: 'frames', codec: word },
    insertionTime: { tag: 8, codec: time() },
    chipLocation: { tag: 9, codec: pack({ column: word, row: word, size: word, bitDepth: word }) },
    chipLuminanceRaw: { tag: 10, codec: bytes() },
    chipLuminancePng: { tag: 11, codec: bytes(), title: 'Chip Luminance PNG' },
    chipEdgeIntensity: { tag: 12, codec: word },
    chipFrequencyRatio: { tag: 13, codec: word },
    chipPsnr: { tag: 14, unit: 'dB', codec: byte, title: 'Chip PSNR' },
  }),
});

/** Revisions 2 and 3 share a key but no tags. Item 1 is a time in the one and a byte in the other. */
function isRevision2(value: Uint8Array): boolean {
  const walker = new ItemWalker(1, 'ber', value, 0, value.length);
  while (walker.next()) if (walker.tag === 1) return walker.at - walker.start === 8;
  return false;
}

const revision: Revision = {
  others: [qualityRevision2],
  ofBytes: (value) => (isRevision2(value) ? qualityRevision2 : undefined),
  ofFields: (fields) => ('mostRecentFrameTime' in fields ? qualityRevision2 : undefined),
};

export const quality = defineSet({
  standard,
  key,
  tags: 1,
  checksum: { tag: 11, size: 2, compute: crc16 },
  revision,
  about: ['metricPeriod', 'start'],
  items: () => ({
    assessmentPoint: { tag: 1, codec: enumeration(ASSESSMENT_POINTS), required: true },
    metricPeriod: { tag: 2, codec: pack({ start: time(), duration: uint(4) }), required: true },
    windowCorners: { tag: 3, unit: 'px', codec: pack({ startRow: oid, startColumn: oid, endRow: oid, endColumn: oid }) },
    metric: { tag: 4, codec: nested(metric), repeats: true, required: true },
    compressionType: { tag: 5, codec: enumeration(['None', 'H.262', 'H.264', 'H.265', 'JPEG 2000']), required: true },
    compressionProfile: { tag: 6, codec: enumeration(PROFILES), required: true },
    compressionLevel: { tag: 7, codec: text(), required: true },
    compressionRatio: { tag: 8, codec: float(), required: true },
    streamBitrate: { tag: 9, unit: 'kbit/s', codec: word, required: true },
    documentVersion: { tag: 10, codec: byte, required: true },
    checksum: { tag: 11, codec: word, title: 'CRC-16' },
  }),
});
