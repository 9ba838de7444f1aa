import { imapb, text, uint, uuid } from '../klv/codecs/index.js';
import { defineSet } from '../klv/set.js';
import { floats, mdap } from './st1303.js';

/** These arrays declare the natural algorithm, yet hold IMAPB. A row is a deviation with this maximum, or else a correlation. */
const uncertainties = (maxima: Record<number, number | undefined>) =>
  mdap((size, row) => (maxima[row] === undefined ? imapb(-1, 1, size) : imapb(0, maxima[row], size)));

export const geoRegistration = defineSet({
  standard: 'ST 1601',
  key: '060E2B34020B01010E01030301000000',
  items: () => ({
    documentVersion: { tag: 1, codec: uint({ max: 4 }), required: true },
    algorithmName: { tag: 2, codec: text(), required: true },
    algorithmVersion: { tag: 3, codec: text(), required: true },
    pixelTiePoints: { tag: 4, unit: 'px', codec: mdap(uint) },
    geographicTiePoints: { tag: 5, unit: 'deg', codec: mdap(floats) },
    secondImageName: { tag: 6, codec: text() },
    algorithmConfigurationId: { tag: 7, codec: uuid },
    tiePointHeights: { tag: 8, unit: 'm', codec: mdap(floats) },
    pixelUncertainty: { tag: 9, codec: uncertainties({ 0: 100, 1: 100, 3: 100, 4: 100 }) },
    geographicUncertainty: { tag: 10, codec: uncertainties({ 0: 650, 1: 650, 3: 1000 }) },
  }),
});
