export { KlvDemuxer, type ReadOptions } from './flight/klv-demuxer.js';
export { InputError } from './flight/recognise.js';
export type { Fields, KlvRecord } from './flight/record.js';
export { type KlvSource, readKlv } from './io/read-klv.js';
export type { Problem } from './klv/codec.js';
export type { Notice } from './transport/notice.js';
