import { text, time } from '../klv/codecs/index.js';
import { defineSet } from '../klv/set.js';

export const ancillaryText = defineSet({
  standard: 'ST 0808',
  key: '060E2B34020301010E01030502000000',
  tags: 1,
  timeStamp: ['precisionTimeStamp'],
  items: () => ({
    originator: { tag: 1, codec: text() },
    precisionTimeStamp: { tag: 2, codec: time(), required: true },
    messageBody: { tag: 3, codec: text(), required: true },
    source: { tag: 4, codec: text() },
    messageCreationTime: { tag: 5, codec: time() },
  }),
});
