import { plural } from '../../base/text.js';
import { namesZone, parseInstant } from '../../base/time.js';
import {
  atLine,
  type EntryOptions,
  LATEST_STAMP,
  type Readings,
  type TelemetryEntry,
  TelemetryError,
  tooLate,
} from '../telemetry-entry.js';
import { TIME_UNITS, timeOf } from '../typed-text.js';

/** A count since 1970 is in the unit that puts it between 1990 and 2100, here in seconds. No two units do. */
const LIKELY = [6.3e8, 4.1e9];

/** An elapsed time that begins this many seconds late is a time of day, a time code or the time since a boot. */
const LATE_START = 3600;

/** Reads the time stamp of each row of a log. */
export class LogClock {
  private last: number | undefined;
  private zero: number | undefined;
  private usesZone = false;
  private usesStart = false;
  private undated = 0;

  constructor(private readonly options: EntryOptions) {}

  /** Sets the row's `stamp`. False for a row that has a place in its log but no time, which is left out. */
  read(entry: TelemetryEntry, readings: Readings): boolean {
    const { start } = this.options;
    const given = entry.fields.precisionTimeStamp;
    const elapsed = readings.elapsed ?? (typeof entry.time === 'number' ? entry.time : undefined);
    // A cue's own date is no better than what the user says of the first frame.
    if (
      start !== undefined &&
      elapsed !== undefined &&
      (readings.of === 'cue' || (given === undefined && !this.last))
    ) {
      this.usesStart = true;
      readings.stamp = start + Math.round((elapsed - this.zeroFor(elapsed, readings)) * 1e6);
      readings.elapsed = undefined;
    } else if (typeof given === 'string' || typeof given === 'number') {
      this.last = atLine(entry.line, () => this.instantOf(String(given).trim(), readings, typeof given === 'number'));
      readings.stamp = this.last;
      if (readings.of === 'cue') readings.elapsed = elapsed;
    } else if (given === undefined && readings.of !== 'fields' && !entry.standard && elapsed !== undefined) {
      this.undated++;
      return false;
    }
    return true;
  }

  end(): void {
    const { timezone, start, isForVideo, warn } = this.options;
    if (this.undated > 0 && this.last === undefined)
      throw new TelemetryError(
        undefined,
        'the log has no date. Give the UTC time of its start, as --start 2025-06-15T15:06:40Z, or its column, as --column "HEADING=precisionTimeStamp"',
      );
    if (this.undated > 0) warn(`left out ${plural(this.undated, 'row')} without a time stamp`);
    if (timezone && !this.usesZone) warn('--timezone has no effect, since no time in the log is a local one');
    if (start !== undefined && !this.usesStart && !isForVideo && this.last !== undefined)
      warn('--start has no effect, since the log has its own time stamps');
  }

  /** The elapsed time that `--start` stands for. */
  private zeroFor(elapsed: number, { of }: Readings): number {
    this.zero ??= of === 'row' && elapsed >= LATE_START ? elapsed : 0;
    if (this.zero > 0)
      this.options.warn('its times begin an hour or more after 0, so --start is taken to be its first row');
    return this.zero;
  }

  private instantOf(text: string, { of, unit, zone }: Readings, isNumber: boolean): number {
    const { timezone } = this.options;
    const isCount = /^\d+([.,]\d+)?(e\+?\d+)?$/i.test(text) && !(unit === undefined && /^(19|20)\d{12}$/.test(text));
    let instant: number;
    try {
      instant = isCount ? this.countOf(text, unit, of === 'fields' || isNumber) : Number(parseInstant(text));
    } catch (error) {
      throw new RangeError(`precisionTimeStamp: ${(error as Error).message}`);
    }
    if (instant > LATEST_STAMP) throw new RangeError(tooLate(text));
    if (isCount || zone === 'utc' || namesZone(text)) return instant;
    this.usesZone = true;
    if (!timezone && !zone)
      this.options.warn(
        'its times name no zone, and are taken as UTC. If they are local, give --timezone, as +02:00 or Europe/Zurich',
      );
    return timezone ? timezone(instant, this.last) : instant;
  }

  /** Where `isMicroseconds` is the rule, another unit gets a warning, and a count that fits none is what it says. */
  private countOf(text: string, named: string | undefined, isMicroseconds: boolean): number {
    const count = Number(text.replace(',', '.'));
    const secondsIn = (unit: string) => count * 10 ** ((TIME_UNITS[unit] ?? 0) - 6);
    const likely = Object.keys(TIME_UNITS).find((unit) => secondsIn(unit) >= LIKELY[0] && secondsIn(unit) <= LIKELY[1]);
    if (named && likely && named !== likely && secondsIn(named) < LIKELY[0])
      throw new RangeError(`${text} is no time of a flight in ${named}, as its heading says, but is one in ${likely}`);
    if (isMicroseconds && likely && likely !== 'us')
      this.options.warn(`its time stamps are taken to be in ${likely}, by their size`);
    const digits = /e/i.test(text) ? count.toLocaleString('en', { useGrouping: false }) : text;
    return Number(timeOf(digits, named ?? likely ?? (isMicroseconds ? 'us' : undefined)));
  }
}

/** Whole seconds are refined by the rows of this many seconds, and up to this many. That holds until it is this far off. */
const LOOK_AHEAD = 2e6;
const MAX_WAITING = 2000;
const MAX_MISFIT = 2e6;

/** Gives stamps in whole seconds their fractions, by the elapsed time: it is exact in the row where the second turns. */
export async function* refined(entries: AsyncIterable<TelemetryEntry>): AsyncGenerator<TelemetryEntry> {
  const waiting: TelemetryEntry[] = [];
  /** The stamp at which the elapsed time is 0, as far as a row tells. */
  const originIn = ({ readings }: TelemetryEntry) =>
    (readings?.stamp ?? Number.NaN) - Math.round((readings?.elapsed ?? Number.NaN) * 1e6);
  let origin = Number.NaN;
  let isExact = false;
  const isNear = (entry: TelemetryEntry) => Math.abs(originIn(entry) - origin) < MAX_MISFIT;
  const corrected = (entry: TelemetryEntry) => {
    if (entry.readings?.stamp !== undefined && !isExact) entry.readings.stamp += origin - originIn(entry);
    return entry;
  };
  for await (const entry of entries) {
    const stamp = entry.readings?.stamp ?? 0;
    isExact ||= stamp % 1e6 !== 0;
    const isBeyond =
      Math.abs(stamp - (waiting[0]?.readings?.stamp ?? stamp)) > LOOK_AHEAD || waiting.length >= MAX_WAITING;
    if (isExact || isBeyond || !isNear(entry)) yield* waiting.splice(0).map(corrected);
    if (isExact || Number.isNaN(originIn(entry))) yield entry;
    else if (waiting.length === 0 && isNear(entry)) yield corrected(entry);
    else {
      origin = waiting.length === 0 ? originIn(entry) : Math.max(origin, originIn(entry));
      waiting.push(entry);
    }
  }
  yield* waiting.map(corrected);
}
