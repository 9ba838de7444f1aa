import type { Stream } from '../stream.js';
import type { Epoch } from './ticks.js';

// What a timeline is told, in stream order. It fills in the rest of each event once it is sure.

/** A video PES with a PTS, as observers get it. */
export interface TimedFrame {
  readonly stream: Stream;
  /** As sent. */
  readonly pts: number;
  readonly hasDts: boolean;
  readonly offset: number;
  readonly randomAccess: boolean;
  /** When it is shown and when it is decoded, on the records' `time` axis, even if its own readings are damaged. */
  readonly time: number;
  readonly decodeTime: number;
  /** The `time` that KLV without a PTS has behind it, and the PTS that stands for `time`. */
  readonly place: number;
  readonly soundPts: number;
  readonly epoch: number;
  /** Seconds by which it is sent before it is decoded, by the PCR. NaN without one. */
  readonly ahead: number;
  /** Ticks for which the program's PCR has run when the frame comes. */
  readonly pcrElapsed: number;
  /** Whether packets were lost or came late just now, so that earlier frames may still come. */
  readonly troubled: boolean;
}

/** A reading of the witness that leads: the video's DTS; without video the PCR; without that the KLV's PTS. */
export class ClockReading {
  /** Where it lies, and the furthest that any has reached by then. NaN until it is judged. */
  position = Number.NaN;
  furthest = Number.NaN;
  era: Epoch | undefined = undefined;
  /** `stray` is damage, and `position` then a guess. `repeat` is a frame that has come before. */
  verdict: 'open' | 'sound' | 'late' | 'stray' | 'repeat' = 'open';
  /** A discontinuity was flagged, or the PCR stepped back, since the last one. */
  announced = false;
  /** The counts that the timeline had when it came. */
  troubles = 0;
  pcrElapsed = 0;
  elapsed = 0;
  /** For a frame. */
  time = Number.NaN;
  decodeTime = Number.NaN;
  place = Number.NaN;
  soundPts = 0;
  epoch = 0;
  troubled = false;
  ahead = Number.NaN;

  constructor(
    readonly source: 'video' | 'pcr' | 'pes',
    readonly stream: Stream,
    readonly ticks: number,
    readonly offset: number,
    readonly pts = ticks,
    readonly hasDts = false,
    readonly randomAccess = false,
  ) {}
}

/** When and where one PES of KLV, sound or the like belongs. Until it is `settled`, later packets may still tell more. */
export class PesTiming {
  settled = false;
  ptsSource: 'pes' | 'video' | 'pcr' | null;
  time: number | null = null;
  epoch = 0;
  program: number | null = null;
  /** Whether it has been handed in to be timed, and the time stamp of its first packet in ticks, or NaN. */
  submitted = false;
  stamp = Number.NaN;
  /** The last reading and the last PCR before the PES began. */
  after: ClockReading | undefined = undefined;
  pcr = Number.NaN;
  /** The counts that the timeline had then. */
  troubles = 0;
  pcrElapsed = 0;
  elapsed = 0;

  constructor(
    readonly stream: Stream,
    public pts: number | null,
    readonly offset: number,
  ) {
    this.ptsSource = pts === null ? null : 'pes';
  }
}

export type TimeEvent = ClockReading | PesTiming;

/** What a judgement gives while the events that would decide it have not come. */
export const WAIT = undefined;
