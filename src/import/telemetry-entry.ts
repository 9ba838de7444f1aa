import type { Problem } from '../base/problems.js';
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
}

export interface EntryOptions {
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
