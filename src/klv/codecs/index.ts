export { imapb } from './imapb.js';
export { enumeration, flags, labelled } from './labels.js';
export { float, int, signedMapped, uint, unsignedMapped } from './numbers.js';
export { bytes, text, uuid } from './strings.js';
export { list, nested, oid, optional, pack, reshaped, series, withLength } from './structures.js';
export { time } from './time.js';
