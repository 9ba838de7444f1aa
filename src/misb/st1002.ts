import { crc16 } from '../base/checksums.js';
import { labelOrCode } from '../klv/codec.js';
import { float, int, nested, oid, optional, pack, reshaped, time, uint, withLength } from '../klv/codecs/index.js';
import { codeOf, labelledCode } from '../klv/codecs/labels.js';
import { checkNumber } from '../klv/codecs/numbers.js';
import { defineSet } from '../klv/set.js';
import { generalizedTransformation } from './st1202.js';
import { floats, mdap } from './st1303.js';

const SOURCES = ['Computed', 'Range Sensor'];
const DATA_TYPES = ['Perspective', 'Depth'];
const COMPRESSIONS = ['None', 'Planar Fit'];

const enumerations = reshaped<number, { source: string; dataType: string; compression: string }>(oid, {
  schema: { type: 'object' },
  decode(bits, context) {
    const source = labelledCode(SOURCES, bits >> 6, context);
    const dataType = labelledCode(DATA_TYPES, (bits >> 3) & 7, context);
    const compression = labelledCode(COMPRESSIONS, bits & 7, context);
    return labelOrCode(context, bits, () => ({ source, dataType, compression }));
  },
  encode: (value) =>
    typeof value === 'number'
      ? value
      : (codeOf(SOURCES, value.source) << 6) |
        (checkNumber(codeOf(DATA_TYPES, value.dataType), 0, 7) << 3) |
        checkNumber(codeOf(COMPRESSIONS, value.compression), 0, 7),
});

const real = float();
const planeFactor = optional(withLength(real));

/** Ranges are as sent: with a planar fit, add `planeA * i + planeB * j + planeC`. */
const section = pack({
  x: withLength(oid),
  y: withLength(oid),
  range: withLength(mdap(floats)),
  uncertainty: optional(withLength(mdap(floats))),
  planeA: planeFactor,
  planeB: planeFactor,
  planeC: planeFactor,
});

export const rangeImage = defineSet({
  standard: 'ST 1002',
  key: '060E2B34020B01010E0103030C000000',
  checksum: { tag: 21, size: 2, compute: crc16 },
  timeStamp: ['precisionTimeStamp'],
  items: () => ({
    precisionTimeStamp: { tag: 1, codec: time(), required: true },
    documentVersion: { tag: 11, codec: oid, required: true },
    enumerations: { tag: 12, codec: enumerations, required: true },
    singlePointRange: { tag: 13, unit: 'm', codec: real },
    singlePointRangeUncertainty: { tag: 14, unit: 'm', codec: real },
    singlePointRow: { tag: 15, unit: 'px', codec: real },
    singlePointColumn: { tag: 16, unit: 'px', codec: real },
    numberOfSectionsInX: { tag: 17, codec: oid },
    numberOfSectionsInY: { tag: 18, codec: oid },
    generalizedTransformation: { tag: 19, codec: nested(generalizedTransformation) },
    sectionData: { tag: 20, codec: section, repeats: true },
    checksum: { tag: 21, codec: uint(2), title: 'CRC-16' },
    leapSeconds: { tag: 22, unit: 's', codec: int({ max: 4 }) },
  }),
});
