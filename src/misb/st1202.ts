import { enumeration, float, uint } from '../klv/codecs/index.js';
import { defineSet } from '../klv/set.js';
import { sdcc } from './st1010.js';

/** A coefficient that is not sent is 0. */
const coefficient = float();

export const generalizedTransformation = defineSet({
  standard: 'ST 1202',
  key: '060E2B34020B01010E01030505000000',
  items: () => ({
    xNumeratorXFactor: { tag: 1, codec: coefficient },
    xNumeratorYFactor: { tag: 2, codec: coefficient },
    xNumeratorConstant: { tag: 3, codec: coefficient },
    yNumeratorXFactor: { tag: 4, codec: coefficient },
    yNumeratorYFactor: { tag: 5, codec: coefficient },
    yNumeratorConstant: { tag: 6, codec: coefficient },
    denominatorXFactor: { tag: 7, codec: coefficient },
    denominatorYFactor: { tag: 8, codec: coefficient },
    sdccFlp: { tag: 9, codec: sdcc, title: 'SDCC-FLP' },
    documentVersion: { tag: 10, codec: uint(1), required: true },
    transformationType: { tag: 11, codec: enumeration(['Other', 'Chipping', 'Child-Parent', 'Pixel to Image Space', 'Optical']) },
  }),
});
