export type { Notice, Problem } from './base/problems.js';
export type { CheckConfig } from './check/config.js';
export type { FileReport, Finding } from './check/findings.js';
export { KlvDemuxer, type ReadOptions } from './flight/klv-demuxer.js';
export { InputError } from './flight/recognise.js';
export type { Fields, KlvRecord } from './flight/record.js';
export type { Camera, GroundPoint, Pixel } from './geo/pixels.js';
export type { DiffOptions, DiffReport } from './io/compare.js';
export {
  type CameraOptions,
  cameraOf,
  check,
  diff,
  type FoundSection,
  locate,
  readKlv,
  readSections,
} from './io/library.js';
export type { KlvSource } from './io/reader.js';
export type { Codec, DecodeContext, EncodeContext } from './klv/codec.js';
export * as codecs from './klv/codecs/index.js';
export { decodePacket } from './klv/decode-set.js';
export { encodePacket } from './klv/encode-set.js';
export { seekPacket } from './klv/seek.js';
export { defineSet, type FieldsOf, type SetDefinition } from './klv/set.js';
export { uasDatalink } from './misb/st0601.js';
export * as psi from './psi/index.js';
export type { VideoFrame } from './video/frames.js';
export type { FrameLocation, FrameQuery } from './video/locator.js';
