import { plural } from '../../base/text.js';
import { parseDuration } from '../../base/time.js';
import type { SetDefinition } from '../../klv/set.js';
import { fits } from '../entry-encoder.js';
import type { Readings, TelemetryEntry } from '../telemetry-entry.js';
import type { TypedText } from '../typed-text.js';
import { type LogColumn, place } from './columns.js';
import type { Dialect } from './dialects.js';
import type { ChosenColumn } from './headings.js';
import { converter, timeUnitOf } from './units.js';

const NO_VALUE = /^(nan|null|n\/a|#n\/a|na|none|-)$/i;
const RECORDING = /^(1|true|yes|on|recording)$/i;
const TIME_OF_DAY = /^\d\d?:\d\d/;
/** The position must be right, and angles are brought into their range later. */
const NEVER_LEFT_OUT = /^(sensor(Latitude|Longitude)|platform(Heading|Pitch|Roll)Angle|sensorRelative\w+)$/;

export function named<T>(field: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new RangeError(`${field}: ${(error as Error).message}`);
  }
}

/** The value that a text gives a column, in the field's own unit. */
export function valueFor({ target, unit, fieldUnit, isReading }: LogColumn, text: string, typed: TypedText): unknown {
  if (target.time) return typed.value(text, target, unit && timeUnitOf(unit));
  const value = isReading ? Number(typed.number(text)) : typed.value(text, target);
  const convert = unit === undefined ? undefined : converter(unit, fieldUnit);
  if (unit !== undefined && !convert)
    throw new RangeError(
      `the column is in ${unit}, which does not convert to ${fieldUnit ?? 'a field without a unit'}`,
    );
  if (typeof value !== 'number') return value;
  const number = convert ? convert(value) : value;
  return fieldUnit && [target.schema?.type].flat().includes('integer') ? Math.round(number) : number;
}

/** Puts the cells of a log's rows into their entries. */
export class CellReader {
  /** The texts of the row's date and time columns. */
  private date: string | undefined;
  private time: { text: string; column: LogColumn } | undefined;
  private readonly unfit = new Map<string, number>();

  constructor(
    private readonly typed: TypedText,
    private readonly warn: (message: string) => void,
  ) {}

  /** Where a program wrote the log, in a `dialect`, a value that makes no sense is its filler and no one's mistake. */
  read(entry: TelemetryEntry, set: SetDefinition, column: ChosenColumn, text: string, dialect?: Dialect): void {
    const { path, target, isReading, doubt } = column;
    const [name] = path;
    const readings = entry.readings as Readings;
    const isText = [target.schema?.type].flat().includes('string') && !target.time;
    if (NO_VALUE.test(text) && (!isText || (dialect && text === 'null'))) return;
    if (doubt) this.warn(doubt);
    if (name === 'precisionTimeStamp') return void named(name, () => takeStamp(entry, column, text));
    if (isReading && name === 'date') this.date = text;
    else if (isReading && name === 'time') this.time = { text, column };
    else if (isReading && name === 'isRecording') readings.isRecording = RECORDING.test(text);
    else {
      const isFiller = dialect && !NEVER_LEFT_OUT.test(String(name));
      try {
        const value = name === 'elapsed' ? this.secondsOf(column, text) : valueFor(column, text, this.typed);
        if (isReading) Object.assign(readings, { [name]: value });
        else if (isFiller && path.length === 1 && !fits(set, String(name), value)) this.countUnfit(path);
        else place(entry.fields, path, value);
      } catch (error) {
        if (!isFiller) throw new RangeError(`${path.join('.')}: ${(error as Error).message}`);
        this.countUnfit(path);
      }
    }
  }

  /** Makes sense of the row's date and time columns, of which `time` may be a time stamp, a time of day or seconds. */
  finish(entry: TelemetryEntry, dialect?: Dialect): void {
    const { fields } = entry;
    const { time } = this;
    const date = dialect?.isMonthFirst ? this.date?.replace(/^(\d\d?)\/(\d\d?)\/(\d{4})$/, '$3-$1-$2') : this.date;
    this.date = this.time = undefined;
    const hasStamp = fields.precisionTimeStamp !== undefined;
    const isInstant =
      time && (/^\d{9}|\d{4}[-/.]\d\d?[-/.]|[-/.]\d{4}[ T,]/.test(time.text) || (date && TIME_OF_DAY.test(time.text)));
    if (time && isInstant && !hasStamp) takeStamp(entry, time.column, time.text);
    else if (time && !isInstant) entry.time = named('time', () => this.secondsOf(time.column, time.text));
    if (date && TIME_OF_DAY.test(String(fields.precisionTimeStamp)))
      fields.precisionTimeStamp = `${date} ${fields.precisionTimeStamp}`;
    else if (date?.includes(':')) fields.precisionTimeStamp ??= date;
  }

  end(): void {
    const counts = [...this.unfit].map(([field, count]) => `${plural(count, 'value')} of ${field}`);
    if (counts.length > 0) this.warn(`left out, as no number or out of range: ${counts.join(', ')}`);
  }

  private secondsOf(column: LogColumn, text: string): number {
    const seconds = parseDuration(text.replace(',', '.'));
    return text.includes(':') && !Number.isNaN(seconds) ? seconds : Number(valueFor(column, text, this.typed));
  }

  private countUnfit(path: LogColumn['path']): void {
    const field = path.join('.');
    this.unfit.set(field, (this.unfit.get(field) ?? 0) + 1);
  }
}

/** It stays text until the log's clock reads it. */
function takeStamp({ fields, readings }: TelemetryEntry, { unit, isUtc }: LogColumn, text: string): void {
  const timeUnit = unit && timeUnitOf(unit);
  if (unit && !timeUnit && !/^(utc|gmt|z|local|iso.*)$/.test(unit))
    throw new RangeError(`the column is in ${unit}, but a time is UTC, local, s, ms, us or ns`);
  place(fields, ['precisionTimeStamp'], text);
  Object.assign(readings ?? {}, {
    unit: timeUnit,
    zone: /^(utc|gmt|z)$/.test(unit ?? '') ? 'utc' : isUtc ? 'likely-utc' : undefined,
  });
}
