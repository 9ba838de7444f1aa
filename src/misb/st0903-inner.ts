import { Cursor, encodeBerLength } from '../klv/ber.js';
import { bytes, enumeration, imapb, nested, pack, series, text, time, uint, uuid, withLength } from '../klv/codecs/index.js';
import { encodeInteger } from '../klv/codecs/numbers.js';
import type { Delimited } from '../klv/codecs/structures.js';
import { defineSet } from '../klv/set.js';
import { location, motion } from './st0903-packs.js';

export const standard = 'ST 0903';
/** Counted from 1 at the top left, row by row. */
export const pixelNumber = uint({ max: 6 });
export const detectionStatus = enumeration(['Inactive', 'Active-Moving', 'Dropped', 'Active-Stopped', 'Active-Coasting']);
export const locations = series(location);

const id = uint({ max: 8 });
const confidence = imapb(0, 100, { max: 3, usual: 1 });
const words = text();

/** A run's pixel count is coded like a BER length. */
const runLength: Delimited<number> = {
  schema: { type: 'integer' },
  decode: (value) => new Cursor(value).berLength(),
  encode(value) {
    encodeInteger(value, 6, false);
    return Uint8Array.from(encodeBerLength(value));
  },
};

export const vMask = defineSet({
  standard,
  tags: 1,
  items: () => ({
    pixelContour: { tag: 1, codec: series(pixelNumber) },
    bitMaskSeries: { tag: 2, codec: series(pack({ start: withLength(pixelNumber), run: runLength })) },
  }),
});

export const vFeature = defineSet({
  standard,
  tags: 1,
  items: () => ({
    schema: { tag: 1, codec: words },
    schemaFeature: { tag: 2, codec: words },
    ontologyId: { tag: 3, codec: id },
    confidence: { tag: 4, unit: '%', codec: confidence },
  }),
});

export const vObject = defineSet({
  standard,
  tags: 1,
  items: () => ({
    ontology: { tag: 1, codec: words },
    ontologyClass: { tag: 2, codec: words },
    ontologyId: { tag: 3, codec: id },
    confidence: { tag: 4, unit: '%', codec: confidence },
    vFeatureSeries: { tag: 5, codec: series(nested(vFeature)), title: 'VFeature Series' },
  }),
});

export const vTracker = defineSet({
  standard,
  tags: 1,
  items: () => ({
    trackId: { tag: 1, codec: uuid },
    detectionStatus: { tag: 2, codec: detectionStatus },
    firstObservationTime: { tag: 3, codec: time() },
    latestObservationTime: { tag: 4, codec: time() },
    trackBoundarySeries: { tag: 5, codec: locations },
    algorithm: { tag: 6, codec: words },
    confidenceLevel: { tag: 7, unit: '%', codec: uint(1) },
    numberOfTrackPoints: { tag: 8, codec: uint({ max: 2 }) },
    trackHistorySeries: { tag: 9, codec: locations },
    velocity: { tag: 10, unit: 'm/s', codec: motion },
    acceleration: { tag: 11, unit: 'm/s2', codec: motion },
    algorithmId: { tag: 12, codec: id },
  }),
});

export const vChip = defineSet({
  standard,
  tags: 1,
  items: () => ({
    imageType: { tag: 1, codec: words, required: true },
    imageIri: { tag: 2, codec: words, title: 'Image IRI' },
    embeddedImage: { tag: 3, codec: bytes() },
  }),
});

export const algorithm = defineSet({
  standard,
  tags: 1,
  items: () => ({
    id: { tag: 1, codec: id, required: true },
    name: { tag: 2, codec: words, required: true },
    version: { tag: 3, codec: words, required: true },
    class: { tag: 4, codec: words },
    numberOfFrames: { tag: 5, codec: id },
  }),
});

export const ontology = defineSet({
  standard,
  tags: 1,
  items: () => ({
    id: { tag: 1, codec: id, required: true },
    parentId: { tag: 2, codec: id },
    ontologyIri: { tag: 3, codec: words, required: true, title: 'Ontology IRI' },
    entityIri: { tag: 4, codec: words, required: true, title: 'Entity IRI' },
    versionIri: { tag: 5, codec: words, title: 'Version IRI' },
    label: { tag: 6, codec: words },
  }),
});
