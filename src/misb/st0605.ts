import type { Codec } from '../klv/codec.js';
import { labelOrCode } from '../klv/codec.js';
import { flags, pack, time } from '../klv/codecs/index.js';
import { defineSet } from '../klv/set.js';

const STATUS_SHIFT = 5;
const RESERVED_ONES = 0x1f;
const statusBits = flags(['reverse', 'discontinuity', 'lockUnknown']);

/** ST 0603's time status: three flags above five reserved bits, which some writers leave at zero. */
const timeStatus: Codec<Record<'reverse' | 'discontinuity' | 'lockUnknown', boolean>> = {
  size: 1,
  schema: statusBits.schema,
  decode: ([byte], context) => labelOrCode(context, byte, () => statusBits.decode(Uint8Array.of(byte >> STATUS_SHIFT), context)),
  encode(value, context) {
    const [bits] = statusBits.encode(value, context);
    return Uint8Array.of(typeof value === 'object' ? (bits << STATUS_SHIFT) | RESERVED_ONES : bits);
  },
};

export const timeStampPack = defineSet({
  standard: 'ST 0605',
  key: '060E2B34020501010E01010311000000',
  sole: 'precisionTimeStampPack',
  timeStamp: ['precisionTimeStampPack', 'precisionTimeStamp'],
  items: { precisionTimeStampPack: { tag: 0, codec: pack({ timeStatus, precisionTimeStamp: time() }) } },
});
