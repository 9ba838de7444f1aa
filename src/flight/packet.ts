import { keepBytes } from '../base/bytes.js';
import type { Problem } from '../base/problems.js';
import type { ChecksumState } from '../klv/catalog.js';
import type { SetDefinition } from '../klv/set.js';
import type { ShownFrame } from '../video/frames.js';
import type { PictureSize } from '../video/sequence.js';

/** One KLV packet with its place and time, not yet decoded. The scanner reuses it: see `keepPacket`. */
export interface KlvPacket {
  /** The packet is `bytes[start..end)`. */
  bytes: Uint8Array;
  start: number;
  valueStart: number;
  end: number;
  set: SetDefinition | undefined;
  standard: string | null;
  checksum: ChecksumState;
  /** What framing found; decoding may find more. */
  problems: Problem[] | undefined;
  pts: number | null;
  ptsSource: 'pes' | 'video' | 'pcr' | null;
  time: number | null;
  /** How often the program's clock has jumped before this packet. */
  epoch: number;
  program: number | null;
  pid: number | null;
  offset: number;
  /** Its precision time stamp, in microseconds. */
  timeStamp: number | null;
  /** Whether its values can be believed: its checksum is not wrong, or only by its encoder's known `mistake`. */
  trusted: boolean;
  mistake: string | undefined;
  /** With `--frames`: the frame on screen, or null for none. */
  frame: ShownFrame | null | undefined;
  /** The size of its program's video, where that is asked for and known. */
  picture: PictureSize | undefined;
}

/** A copy that outlives the callback. */
export function keepPacket(packet: KlvPacket): KlvPacket {
  const { bytes, start, valueStart, end } = packet;
  const kept = { ...packet };
  kept.bytes = keepBytes(bytes, start, end);
  kept.start = 0;
  kept.valueStart = valueStart - start;
  kept.end = end - start;
  return kept;
}

/** A packet with nothing in it yet. All have this shape, which keeps the code that reads them fast. */
export function emptyPacket(): KlvPacket {
  return {
    bytes: new Uint8Array(0),
    start: 0,
    valueStart: 0,
    end: 0,
    set: undefined,
    standard: null,
    checksum: null,
    problems: undefined,
    pts: null,
    ptsSource: null,
    time: null,
    epoch: 0,
    program: null,
    pid: null,
    offset: 0,
    timeStamp: null,
    trusted: true,
    mistake: undefined,
    frame: undefined,
    picture: undefined,
  };
}

/** Where packets go: the rows, or a step on the way to them. */
export interface PacketSink {
  write(packet: KlvPacket): void;
  end(): void;
}
