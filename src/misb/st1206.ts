import { enumeration, imapb, time, uint } from '../klv/codecs/index.js';
import { defineSet } from '../klv/set.js';
import { floats, mdap } from './st1303.js';

const acute = imapb(0, 90, 2);
const squint = imapb(-90, 90, 2);
const bearing = imapb(0, 360, 2);
const toMillion = imapb(0, 1e6, 4);

export const sarMotionImagery = defineSet({
  standard: 'ST 1206',
  key: '060E2B34020B01010E0103030D000000',
  about: ['referenceFrameTimeStamp'],
  items: () => ({
    grazingAngle: { tag: 1, unit: 'deg', codec: acute },
    groundPlaneSquintAngle: { tag: 2, unit: 'deg', codec: squint, required: true },
    lookDirection: { tag: 3, codec: enumeration(['Left', 'Right']), required: true },
    imagePlane: { tag: 4, codec: enumeration(['Slant', 'Ground', 'Other']) },
    rangeResolution: { tag: 5, unit: 'm', codec: toMillion },
    crossRangeResolution: { tag: 6, unit: 'm', codec: toMillion },
    rangePixelSize: { tag: 7, unit: 'm', codec: toMillion },
    crossRangePixelSize: { tag: 8, unit: 'm', codec: toMillion },
    imageRows: { tag: 9, unit: 'px', codec: uint(2) },
    imageColumns: { tag: 10, unit: 'px', codec: uint(2) },
    rangeDirectionAngle: { tag: 11, unit: 'deg', codec: bearing },
    trueNorthDirection: { tag: 12, unit: 'deg', codec: bearing },
    rangeLayoverAngle: { tag: 13, unit: 'deg', codec: bearing },
    groundApertureAngularExtent: { tag: 14, unit: 'deg', codec: acute },
    apertureDuration: { tag: 15, unit: 'us', codec: uint(4) },
    groundTrackAngle: { tag: 16, unit: 'deg', codec: bearing },
    minimumDetectableVelocity: { tag: 17, unit: 'm/s', codec: imapb(0, 100, 2) },
    truePulseRepetitionFrequency: { tag: 18, unit: 'Hz', codec: toMillion },
    prfScaleFactor: { tag: 19, codec: imapb(0, 1, 2), title: 'PRF Scale Factor' },
    transmitRfCenterFrequency: { tag: 20, unit: 'Hz', codec: imapb(0, 1e12, 4), title: 'Transmit RF Center Frequency' },
    transmitRfBandwidth: { tag: 21, unit: 'Hz', codec: imapb(0, 1e11, 4), title: 'Transmit RF Bandwidth' },
    radarCrossSectionScaleFactorPolynomial: { tag: 22, codec: mdap(floats) },
    referenceFrameTimeStamp: { tag: 23, codec: time() },
    referenceFrameGrazingAngle: { tag: 24, unit: 'deg', codec: acute },
    referenceFrameSquintAngle: { tag: 25, unit: 'deg', codec: squint },
    referenceFrameRangeDirectionAngle: { tag: 26, unit: 'deg', codec: bearing },
    referenceFrameLayoverAngle: { tag: 27, unit: 'deg', codec: bearing },
    documentVersion: { tag: 28, codec: uint(1), required: true },
  }),
});
