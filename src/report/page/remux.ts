import { H264Stream, type NalUnit } from 'mux.js/lib/codecs/h264.js';
import { concatenateNalData, generateSampleTable } from 'mux.js/lib/mp4/frame-utils.js';
import { initSegment, mdat, moof } from 'mux.js/lib/mp4/mp4-generator.js';
import { h265TypeOf, isRandomAccess } from '../../video/nal.js';
import { UNIT_HEADER_SIZE } from '../model.js';
import { hevcTrack, hevcUnits } from './hevc.js';

/** MP4 has no negative times, and the first frames are decoded before 0: so many seconds are added to all. */
export const HEADROOM = 100;

const NAL = { idr: 5, sei: 6, sps: 7, pps: 8 };
const RECOVERY_POINT = 6;
/** Chromium starts at a recovery point only if it says that the picture is whole at once, so all are made to. */
const INSTANT_RECOVERY: NalUnit = {
  nalUnitTypeCode: NAL.sei,
  data: Uint8Array.of(NAL.sei, RECOVERY_POINT, 1, 0xc4, 0x80),
};
const ticks = (seconds: number) => Math.round((seconds + HEADROOM) * 90_000);

export interface AccessUnit {
  /** Seconds. */
  pts: number;
  dts: number;
  nals: NalUnit[];
  isHevc: boolean;
  /** Whether decoding can begin here. */
  keyFrame: boolean;
}

/** The frames of a chunk as the server sends it. */
export function readFrames(chunk: ArrayBuffer, isHevc = false): AccessUnit[] {
  const view = new DataView(chunk);
  const parser = new H264Stream();
  const frames: AccessUnit[] = [];
  let nals: NalUnit[] = [];
  parser.on('data', (nal) => nals.push(isRecoveryPoint(nal) ? INSTANT_RECOVERY : nal));
  for (let at = 0; at < chunk.byteLength; ) {
    const data = new Uint8Array(chunk, at + UNIT_HEADER_SIZE, view.getUint32(at + 16));
    nals = isHevc ? hevcUnits(data).map((unit) => ({ nalUnitTypeCode: 0, data: unit })) : [];
    if (!isHevc) parser.push({ type: 'video', data });
    parser.flush();
    const keyFrame = nals.some((nal) => (isHevc ? isRandomAccess(h265TypeOf(nal.data[0])) : isEntry(nal)));
    if (nals.length > 0)
      frames.push({ pts: view.getFloat64(at), dts: view.getFloat64(at + 8), nals, isHevc, keyFrame });
    at += UNIT_HEADER_SIZE + data.length;
  }
  return frames;
}

/** Encoders with open GOPs or intra refresh send a recovery point in place of an IDR picture. */
function isRecoveryPoint({ nalUnitTypeCode, data }: NalUnit): boolean {
  if (nalUnitTypeCode !== NAL.sei) return false;
  let at = 1;
  while (at < data.length && data[at] !== RECOVERY_POINT) at += 2 + data[at + 1];
  return at < data.length;
}

const isEntry = (nal: NalUnit) => nal.nalUnitTypeCode === NAL.idr || nal === INSTANT_RECOVERY;

/** The parameter sets among some frames, as an MP4 track and its media type. */
export function describeTrack(frames: AccessUnit[]) {
  if (frames[0]?.isHevc) return frames.map(({ nals }) => hevcTrack(nals.map(({ data }) => data))).find(Boolean);
  const ofType = (frame: AccessUnit | undefined, type: number) =>
    frame?.nals.filter((nal) => nal.nalUnitTypeCode === type) ?? [];
  const [[sps], pps] = [NAL.sps, NAL.pps].map((type) =>
    ofType(
      frames.find((frame) => ofType(frame, type).length > 0),
      type,
    ),
  );
  if (!sps || pps.length === 0) return undefined;
  const profile = [...sps.data.subarray(1, 4)].map((byte) => byte.toString(16).padStart(2, '0')).join('');
  const track = { ...sps.config, id: 1, type: 'video', sps: [sps.data], pps: pps.map((nal) => nal.data) };
  return { mediaType: `video/mp4; codecs="avc1.${profile}"`, init: initSegment([track]) };
}

/** One fragment of MP4. The frame that comes `next` tells how long the last one lasts. */
export function toFragment(frames: AccessUnit[], next?: AccessUnit): Uint8Array<ArrayBuffer>[] {
  let duration = 3000;
  const gop = frames.map(({ pts, dts, nals, keyFrame }, at) => {
    const following = frames[at + 1] ?? next;
    if (following) duration = Math.max(ticks(following.dts) - ticks(dts), 1);
    const byteLength = nals.reduce((sum, nal) => sum + nal.data.length, 0);
    return Object.assign([...nals], { pts: ticks(pts), dts: ticks(dts), duration, byteLength, keyFrame });
  });
  const gops = Object.assign([gop], {
    byteLength: gop.reduce((sum, frame) => sum + frame.byteLength, 0),
    nalCount: gop.reduce((sum, frame) => sum + frame.length, 0),
  });
  const track = { id: 1, type: 'video', baseMediaDecodeTime: gop[0].dts, samples: generateSampleTable(gops) };
  return [moof(0, [track]), mdat(concatenateNalData(gops))];
}
