// Carries the simulated flight in MPEG-TS, for the demo, the tests and the benchmark.
import type { Fields } from '../../src/flight/record.js';
import { encodePacket } from '../../src/klv/encode-set.js';
import { uasDatalink } from '../../src/misb/st0601.js';
import { buildCell, buildPes, klvStream, Packetizer } from '../../src/transport/packetizer.js';
import { buildPat, buildPmt } from '../../src/transport/programs.js';
import { fieldsAt } from './orbit.js';

export const FIRST_PTS = 126_000;

export interface Video {
  /** Whether frames are sent as I, P, B, P, B... */
  bFrames?: boolean;
  gop?: number;
  /** The size of each made-up frame, unless `frame` gives real ones. */
  frameBytes?: number;
  frame?(index: number): Uint8Array;
  /** Leaves a frame out, and its PCR with it. */
  skip?(index: number): boolean;
}

export interface Flight {
  seconds?: number;
  /** Frames a second, and KLV packets too unless `klvRate` is given. */
  rate?: number;
  klvRate?: number;
  /** The second of the orbit at which the recording begins. */
  from?: number;
  carriage?: 'sync' | 'async' | 'async-pts';
  video?: false | Video;
  firstPts?: number;
  /** Seconds that are added to the KLV's PTS. */
  klvShift?: number;
  program?: number;
  pids?: { pmt?: number; video?: number; klv?: number };
  corners?: boolean;
  /** Changes a packet's fields in place, or returns other fields, other bytes, or null for no packet. */
  // biome-ignore lint/suspicious/noConfusingVoidType: an edit in place returns nothing
  edit?(fields: Fields, index: number): Fields | Uint8Array | null | void;
}

export function packetAt(
  index: number,
  { rate = 10, klvRate = rate, from = 0, corners, edit }: Flight,
): Uint8Array | null {
  const fields = fieldsAt(from + index / klvRate, corners);
  const edited = edit?.(fields, index);
  if (edited === null || edited instanceof Uint8Array) return edited;
  return encodePacket(uasDatalink, edited || fields);
}

/** An H.264 access unit in outline: a delimiter and one slice, which no decoder could show. */
function madeUpFrame(size: number, isKey: boolean): Uint8Array {
  const frame = new Uint8Array(size).fill(0xaa);
  frame.set([0, 0, 0, 1, 0x09, 0xf0, 0, 0, 0, 1, isKey ? 0x65 : 0x41, 0x88]);
  return frame;
}

/** The recording, as runs of whole TS packets. */
export function* muxFlight(flight: Flight = {}): Generator<Uint8Array> {
  const { seconds = 3, rate = 10, carriage = 'sync', video = {}, firstPts = FIRST_PTS, program = 1 } = flight;
  const { pmt: pmtPid = 0x100, video: videoPid = 0x101, klv: klvPid = 0x102 } = flight.pids ?? {};
  const { bFrames = false, gop = rate, frameBytes = 400, frame, skip } = video || {};
  const none = new Uint8Array(0);
  const streams = [
    ...(video ? [{ pid: videoPid, streamType: 0x1b, descriptors: none }] : []),
    klvStream(klvPid, carriage === 'sync'),
  ];
  const pat = buildPat({ number: program, pmtPid });
  const pmt = buildPmt({ number: program, version: 0, pcrPid: streams[0].pid, descriptors: none, streams });
  const packetizer = new Packetizer();
  const step = 90_000 / rate;
  const count = Math.round(seconds * rate);
  const { klvRate = rate, klvShift = 0 } = flight;
  let cells = 0;
  let sent = 0;
  for (let index = 0; index < count; index++) {
    const pts = firstPts + index * step;
    const dts = pts - (bFrames ? step : 0);
    const pcr = dts - 18_000;
    if (index % Math.max(1, Math.floor(rate / 10)) === 0)
      yield* [packetizer.section(0, pat), packetizer.section(pmtPid, pmt)];
    if (video && !skip?.(index)) {
      const inGop = index % gop;
      const swap = !bFrames || inGop === 0 ? 0 : inGop % 2 === 0 ? -1 : inGop + 1 < gop && index + 1 < count ? 1 : 0;
      const times = bFrames ? { pts: pts + swap * step, dts } : { pts };
      const pes = buildPes(0xe0, frame?.(index) ?? madeUpFrame(frameBytes, inGop === 0), times);
      yield packetizer.unit(videoPid, pes, { pcr, randomAccess: inGop === 0 });
    }
    for (; sent * rate < (index + 1) * klvRate; sent++) {
      const packet = packetAt(sent, flight);
      if (!packet) continue;
      const own = { pts: firstPts + (sent * 90_000) / klvRate + Math.round(klvShift * 90_000) };
      const pes =
        carriage === 'sync'
          ? buildPes(0xfc, buildCell(packet, cells++), own)
          : buildPes(0xbd, packet, carriage === 'async' ? {} : own);
      yield packetizer.unit(klvPid, pes, video ? {} : { pcr: own.pts - 18_000 });
    }
  }
}
