import { oid } from '../klv/codecs/index.js';
import { defineSet } from '../klv/set.js';
import { coreIdentifier } from './st1204.js';

export const miis = defineSet({
  standard: 'ST 1301',
  key: '060E2B34020B01010E01030503000000',
  items: () => ({
    version: { tag: 3, codec: oid },
    miisCoreIdentifier: { tag: 4, codec: coreIdentifier, title: 'MIIS Core Identifier' },
  }),
});
