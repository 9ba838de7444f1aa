import { extname } from 'node:path';
import { type Command, Option } from 'commander';
import type { Output } from '../base/output.js';
import { barePackets } from '../export/bare.js';
import { CsvTable } from '../export/csv.js';
import { geoJson } from '../export/geojson.js';
import { gpx } from '../export/gpx.js';
import { JsonLines } from '../export/jsonl.js';
import { kml } from '../export/kml.js';
import { libmisbSink } from '../export/libmisb.js';
import { type MapFormat, mapSink } from '../export/map.js';
import { readableText } from '../export/text.js';
import { subtitles } from '../export/vtt.js';
import type { RecordSink } from '../flight/record.js';
import { fileSpool } from '../io/spool.js';
import type { SetDefinition } from '../klv/set.js';
import { colourFor } from './colour.js';
import { Failure } from './failure.js';
import { Log, type LogLevel } from './log.js';

export interface FormatFlags {
  format?: string;
  footprints?: 'estimate';
  /** The path given to -o. */
  output?: string;
  fields?: string[];
  numeric?: boolean;
  logLevel: LogLevel;
}

type Format = (out: Output, flags: FormatFlags, sets: readonly SetDefinition[]) => RecordSink;

const map =
  (format: MapFormat): Format =>
  (out, { footprints, logLevel }) =>
    mapSink(format, out, {
      estimate: footprints === 'estimate',
      warn: (message) => new Log(logLevel).say('warn', message),
    });

/** Formats that show the state in force, so that it is merged before any record is left out. */
const VIEWS: Record<string, Format> = {
  geojson: map(geoJson),
  kml: map(kml),
  gpx: map(gpx),
  vtt: (out, { fields }) => subtitles(out, fields !== undefined),
};

/** Each format, by its name and extension. */
export const RECORD_FORMATS: Record<string, Format> = {
  jsonl: (out) => new JsonLines(out),
  text: (out, { output }) => readableText(out, colourFor(output)),
  csv: (out) => new CsvTable(out, fileSpool()),
  ...VIEWS,
  libmisb: (out, _, sets) => libmisbSink(out, sets),
  klv: barePackets,
};

const FORMATS = Object.keys(RECORD_FORMATS);

export const showsState = (format: string) => format in VIEWS;

export function addFormatOptions(command: Command): void {
  command
    .addOption(new Option('--format <format>', "what to write; by default -o's extension, or jsonl").choices(FORMATS))
    .addOption(
      new Option('--footprints <how>', 'on maps, project missing corners from the angles').choices(['estimate']),
    );
}

export function formatOf({ format, output = '', numeric }: FormatFlags): string {
  const extension = extname(output).slice(1).toLowerCase();
  const chosen = format ?? (extension === 'txt' ? 'text' : FORMATS.includes(extension) ? extension : 'jsonl');
  if (numeric && showsState(chosen))
    throw new Failure(`--numeric does not go with ${chosen}, which has its own form for times.`);
  return chosen;
}
