import { int, time, uint } from '../klv/codecs/index.js';
import { defineSet } from '../klv/set.js';

const size = { unit: 'px', codec: uint({ max: 4 }) };
const position = { unit: 'px', codec: int({ max: 4 }) };

export const compositeImaging = defineSet({
  standard: 'ST 1602',
  key: '060E2B34020B01010E01030302000000',
  timeStamp: ['precisionTimeStamp'],
  items: () => ({
    precisionTimeStamp: { tag: 1, codec: time() },
    documentVersion: { tag: 2, codec: uint({ max: 4 }), required: true },
    sourceImageRows: { tag: 3, ...size },
    sourceImageColumns: { tag: 4, ...size },
    sourceAreaOfInterestRows: { tag: 5, ...size },
    sourceAreaOfInterestColumns: { tag: 6, ...size },
    sourceAreaOfInterestX: { tag: 7, ...position },
    sourceAreaOfInterestY: { tag: 8, ...position },
    subImageRows: { tag: 9, ...size, required: true },
    subImageColumns: { tag: 10, ...size, required: true },
    subImageX: { tag: 11, ...position, required: true },
    subImageY: { tag: 12, ...position, required: true },
    activeSubImageRows: { tag: 13, ...size },
    activeSubImageColumns: { tag: 14, ...size },
    activeSubImageOffsetX: { tag: 15, ...position },
    activeSubImageOffsetY: { tag: 16, ...position },
    transparency: { tag: 17, codec: uint(1) },
    zOrder: { tag: 18, codec: uint(1), required: true, title: 'Z-Order' },
  }),
});
