import { sum16 } from '../base/checksums.js';
import { nested, series, text, time, uint, uuid } from '../klv/codecs/index.js';
import { defineSet, type FieldsOf, type SetDefinition } from '../klv/set.js';
import {
  algorithm,
  detectionStatus,
  locations,
  ontology,
  pixelNumber,
  standard,
  vChip,
  vFeature,
  vMask,
  vObject,
  vTracker,
} from './st0903-inner.js';
import { color, fieldOfView, fpaIndex, height, identified, location, motion, offset, timeStamp, versionAt } from './st0903-packs.js';
import { coreIdentifier } from './st1204.js';

const byte = uint(1);
const v2 = uint({ max: 2 });
const v3 = uint({ max: 3 });
const v4 = uint({ max: 4 });
const checksum = { tag: 1, size: 2, compute: sum16 };
/** The standard's limits are in characters, of up to four bytes each. */
const characters = (count: number) => text(4 * count);

export const vTarget = defineSet({
  standard,
  tags: 1,
  items: () => ({
    targetCentroid: { tag: 1, codec: pixelNumber },
    boundingBoxTopLeft: { tag: 2, codec: pixelNumber },
    boundingBoxBottomRight: { tag: 3, codec: pixelNumber },
    targetPriority: { tag: 4, codec: byte },
    targetConfidenceLevel: { tag: 5, unit: '%', codec: byte },
    targetHistory: { tag: 6, codec: v2 },
    percentageOfTargetPixels: { tag: 7, unit: '%', codec: byte },
    targetColor: { tag: 8, codec: color },
    targetIntensity: { tag: 9, codec: v3 },
    targetLocationOffsetLat: { tag: 10, unit: 'deg', codec: offset },
    targetLocationOffsetLon: { tag: 11, unit: 'deg', codec: offset },
    targetHae: { tag: 12, unit: 'm', codec: height, title: 'Target HAE' },
    boundingBoxTopLeftLatOffset: { tag: 13, unit: 'deg', codec: offset },
    boundingBoxTopLeftLonOffset: { tag: 14, unit: 'deg', codec: offset },
    boundingBoxBottomRightLatOffset: { tag: 15, unit: 'deg', codec: offset },
    boundingBoxBottomRightLonOffset: { tag: 16, unit: 'deg', codec: offset },
    targetLocation: { tag: 17, codec: location },
    geospatialContourSeries: { tag: 18, codec: locations },
    centroidPixelRow: { tag: 19, codec: v4 },
    centroidPixelColumn: { tag: 20, codec: v4 },
    fpaIndex: { tag: 21, codec: fpaIndex, title: 'FPA Index' },
    algorithmId: { tag: 22, codec: v3 },
    detectionStatus: { tag: 23, codec: detectionStatus },
    vMask: { tag: 101, codec: nested(vMask), title: 'VMask' },
    vObject: { tag: 102, codec: nested(vObject), title: 'VObject' },
    vFeature: { tag: 103, codec: nested(vFeature), title: 'VFeature' },
    vTracker: { tag: 104, codec: nested(vTracker), title: 'VTracker' },
    vChip: { tag: 105, codec: nested(vChip), title: 'VChip' },
    vChipSeries: { tag: 106, codec: series(nested(vChip)), title: 'VChip Series' },
    vObjectSeries: { tag: 107, codec: series(nested(vObject)), title: 'VObject Series' },
  }),
});

/** Inside ST 0601, the packet around the set has these. */
const standalone = { required: 'standalone', optionalUpTo: 5 } as const;

export const vmti = defineSet({
  standard,
  key: '060E2B34020B01010E01030306000000',
  checksum,
  revision: versionAt(4, 'oid'),
  timeStamp: ['precisionTimeStamp'],
  items: () => ({
    checksum: { tag: 1, codec: uint(2), ...standalone },
    precisionTimeStamp: { tag: 2, codec: timeStamp, ...standalone },
    systemName: { tag: 3, codec: characters(32) },
    version: { tag: 4, codec: v2, required: true, optionalUpTo: 3 },
    totalTargetsDetected: { tag: 5, codec: v3 },
    targetsReported: { tag: 6, codec: v3, required: true, optionalUpTo: 3 },
    frameNumber: { tag: 7, codec: v3 },
    frameWidth: { tag: 8, unit: 'px', codec: v3 },
    frameHeight: { tag: 9, unit: 'px', codec: v3 },
    sourceSensor: { tag: 10, codec: characters(128) },
    horizontalFieldOfView: { tag: 11, unit: 'deg', codec: fieldOfView, ...standalone },
    verticalFieldOfView: { tag: 12, unit: 'deg', codec: fieldOfView, ...standalone },
    miisId: { tag: 13, codec: coreIdentifier, title: 'MIIS ID', ...standalone },
    vTargetSeries: { tag: 101, codec: series(identified(vTarget)), title: 'VTarget Series' },
    algorithmSeries: { tag: 102, codec: series(nested(algorithm)) },
    ontologySeries: { tag: 103, codec: series(nested(ontology)) },
  }),
});

/** Implementations disagree on tags 104 to 107, so those stay hex. */
const vTrackItem = defineSet({
  standard,
  tags: 1,
  items: () => ({
    targetTimeStamp: { tag: 1, codec: time() },
    targetCentroid: { tag: 2, codec: pixelNumber },
    centroidPixelRow: { tag: 3, codec: v4 },
    centroidPixelColumn: { tag: 4, codec: v4 },
    boundingBoxTopLeft: { tag: 5, codec: pixelNumber },
    boundingBoxBottomRight: { tag: 6, codec: pixelNumber },
    targetPriority: { tag: 7, codec: byte },
    targetConfidenceLevel: { tag: 8, unit: '%', codec: byte },
    targetHistory: { tag: 9, codec: v2 },
    percentageOfTargetPixels: { tag: 10, unit: '%', codec: byte },
    targetColor: { tag: 11, codec: color },
    targetIntensity: { tag: 12, codec: v3 },
    targetLocation: { tag: 13, codec: location },
    geospatialContourSeries: { tag: 14, codec: locations },
    velocity: { tag: 15, unit: 'm/s', codec: motion },
    acceleration: { tag: 16, unit: 'm/s2', codec: motion },
    fpaIndex: { tag: 17, codec: fpaIndex, title: 'FPA Index' },
    frameNumber: { tag: 18, codec: v3 },
    miisId: { tag: 19, codec: coreIdentifier, title: 'MIIS ID' },
    frameWidth: { tag: 20, unit: 'px', codec: v3 },
    frameHeight: { tag: 21, unit: 'px', codec: v3 },
    horizontalFieldOfView: { tag: 22, unit: 'deg', codec: fieldOfView },
    verticalFieldOfView: { tag: 23, unit: 'deg', codec: fieldOfView },
    imageryUrl: { tag: 24, codec: text(), title: 'Imagery URL' },
    vMask: { tag: 101, codec: nested(vMask), title: 'VMask' },
    vObject: { tag: 102, codec: nested(vObject), title: 'VObject' },
    vFeature: { tag: 103, codec: nested(vFeature), title: 'VFeature' },
  }),
});

/** Removed in revision 6. */
export const vTrack = defineSet({
  standard,
  key: '060E2B34020301010E0103031E000000',
  tags: 1,
  checksum,
  revision: versionAt(11, 1),
  timeStamp: ['precisionTimeStamp'],
  items: () => ({
    checksum: { tag: 1, codec: uint(2) },
    precisionTimeStamp: { tag: 2, codec: timeStamp },
    trackId: { tag: 3, codec: uuid },
    detectionStatus: { tag: 4, codec: detectionStatus },
    firstObservationTime: { tag: 5, codec: time() },
    latestObservationTime: { tag: 6, codec: time() },
    trackBoundarySeries: { tag: 7, codec: locations },
    algorithm: { tag: 8, codec: text() },
    confidenceLevel: { tag: 9, unit: '%', codec: byte },
    systemName: { tag: 10, codec: characters(32) },
    version: { tag: 11, codec: v2 },
    sourceSensor: { tag: 12, codec: characters(128) },
    numberOfTrackPoints: { tag: 13, codec: v2 },
    vTrackItemSeries: { tag: 101, codec: series(identified(vTrackItem)), title: 'VTrackItem Series' },
    ontologySeries: { tag: 103, codec: series(nested(ontology)) },
  }),
});

export type Vmti = FieldsOf<typeof vmti>;

/** Where a set has its moving targets: in its own items, or under this name. */
export function vmtiItemOf(set: SetDefinition): string | undefined {
  return set.standard === standard ? undefined : 'vmtiLocalSet';
}
