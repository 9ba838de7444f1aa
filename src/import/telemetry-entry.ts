import type { Spool } from '../base/output.js';
import type { Problem } from '../base/problems.js';
import type { TimeZone } from '../base/zones.js';
import type { Earth } from '../geo/ground.js';
import type { SetDefinition } from '../klv/set.js';

/** One packet's worth of telemetry, from any text form, not yet checked. */
export interface TelemetryEntry {
  /** Where it begins in the input, from 1. */
  line: number;
  /** Set where it is of a dump, and so says all that its packet had. */
  form?: 'record' | 'libmisb';
  fields: Record<string, unknown>;
  standard?: string | null;
  /** Hex. The key picks the set; with `value` the two are the whole packet. */
  key?: string;
  value?: string;
  pts?: number | null;
  ptsSource?: string | null;
  time?: number | null;
  program?: number | null;
  offset?: number | null;
  pid?: number | null;
  checksum?: string | null;
  special?: Record<string, string>;
  problems?: Problem[];
  /** Set where it is a row of a flight log, whose values are still to be brought to the standard's. */
  readings?: Readings;
  /** Set on the rows of a log that goes on beyond the video. */
  isExcerpt?: boolean;
}

/** What a row of a log says beside its fields. Angles are in degrees, heights in meters and times in seconds. */
export interface Readings {
  /** A record's fields in JSON are no more than mended. A cue's `time` is sure to be that in the video. */
  of: 'fields' | 'row' | 'cue';
  /** How the time stamp is written: its unit if it is a count, and what one that names no zone is in. */
  unit?: string;
  zone?: 'utc' | 'likely-utc';
  /** The time stamp in microseconds, once it is read. */
  stamp?: number;
  elapsed?: number;
  isRecording?: boolean;
  heightAboveTakeoff?: number;
  /** Against north and the horizon. */
  gimbalYaw?: number;
  gimbalPitch?: number;
  gimbalRoll?: number;
}

/** What the user says of a log. Each has a flag of the same meaning. */
export interface LogOptions {
  /** Headings, each with the field or the reading that it stands for. */
  columns?: readonly [heading: string, target: string][];
  constants?: readonly [field: string, value: string][];
  timezone?: TimeZone;
  /** In microseconds. */
  start?: number;
  /** Seconds to add to each time stamp. */
  shift?: number;
  takeoffHeight?: number;
  recording?: number;
  /** With a ground, what the camera sees of it is filled in. `aspect` is the picture's shape. */
  earth?: Earth;
  aspect?: number;
  /** With it, a log is read whole and put in order. */
  makeSpool?(): Spool;
  /** Whether the rows are for a video, so that each is to get its `time` in it. */
  isForVideo?: boolean;
}

export interface EntryOptions extends LogOptions {
  sets: readonly SetDefinition[];
  /** Hears once of each kind of thing that is left out or changed. */
  warn(message: string): void;
  /** Asked at the end: whether the input has broken off, so that an unfinished line is to be left out. */
  isCut(): boolean;
}

/** The longest record that is read, in characters. */
export const MAX_RECORD_SIZE = 64 * 1024 * 1024;

/** Telemetry cannot be read or encoded. The message begins with the line, where that is known. */
export class TelemetryError extends Error {
  constructor(line: number | undefined, cause: string) {
    super(line === undefined ? cause : `line ${line}: ${cause}`);
  }
}

/** Runs `action`, and names the line in any error. */
export function atLine<T>(line: number, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof TelemetryError ? error : new TelemetryError(line, (error as Error).message);
  }
}

/** The year 2200, in microseconds. */
export const LATEST_STAMP = 7.258e15;

export const tooLate = (stamp: unknown) =>
  `precisionTimeStamp: ${stamp} is later than the year 2200, so it is in another unit. Give microseconds since 1970, or name the unit in the heading: (s), (ms), (us) or (ns)`;
