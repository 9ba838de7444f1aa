import { type Command, Option } from 'commander';
import type { Output } from '../base/output.js';
import { barePackets } from '../export/bare.js';
import { cotLines } from '../export/cot.js';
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
import type { LatitudeLongitude } from '../geo/geometry.js';
import type { Earth } from '../geo/ground.js';
import { fileSpool } from '../io/spool.js';
import type { SetDefinition } from '../klv/set.js';
import { colourFor } from './colour.js';
import { addCotOptions, type CotFlags, cotOptionsFor } from './cot-flags.js';
import { Failure } from './failure.js';
import { formatOf, formatOption, type OutputFlags } from './formats.js';
import { earthFor, type GroundFlags, groundOption } from './ground.js';
import { Log } from './log.js';
import { flagOf } from './options.js';

export interface FormatFlags extends OutputFlags, GroundFlags, CotFlags {
  sees?: LatitudeLongitude;
  footprints?: 'estimate';
  fields?: string[];
  numeric?: boolean;
}

/** What a format may need beside the flags. */
export interface FormatContext {
  sets: readonly SetDefinition[];
  earth: Earth | undefined;
}

type Format = (out: Output, flags: FormatFlags, context: FormatContext) => RecordSink;

const map =
  (format: MapFormat): Format =>
  (out, { footprints, ground, sees, logLevel }, { earth }) => {
    const estimate = [footprints, ground, sees].some((flag) => flag !== undefined);
    const warn = (message: string) => new Log(logLevel).say('warn', message);
    return mapSink(format, out, { earth: earth as Earth, estimate, warn }, fileSpool);
  };

const MAPS = {
  geojson: map(geoJson),
  kml: map(kml),
  gpx: map(gpx),
  cot: ((out, flags, { earth }) => cotLines(out, cotOptionsFor(flags, earth as Earth))) as Format,
};

/** Formats that show the state in force, so that it is merged before any record is left out. */
const VIEWS: Record<string, Format> = {
  ...MAPS,
  vtt: (out, { fields }) => subtitles(out, fields !== undefined),
};

/** Each format, by its name and extension. */
export const RECORD_FORMATS: Record<string, Format> = {
  jsonl: (out) => new JsonLines(out),
  text: (out, { output }) => readableText(out, colourFor(output)),
  csv: (out) => new CsvTable(out, fileSpool()),
  ...VIEWS,
  libmisb: (out, _, { sets }) => libmisbSink(out, sets),
  klv: barePackets,
};

const FORMATS = Object.keys(RECORD_FORMATS);

export const showsState = (format: string) => format in VIEWS;

/** The geoid and the ground, where anything is to be placed on them. */
export const earthIfNeeded = (format: string, flags: FormatFlags) =>
  format in MAPS || flags.sees ? earthFor(flags) : undefined;

export function addFormatOptions(command: Command): void {
  command
    .addOption(formatOption(FORMATS))
    .addOption(
      new Option('--footprints <how>', 'on maps, project missing corners from the angles').choices(['estimate']),
    )
    .addOption(groundOption());
  addCotOptions(command);
}

/** The formats on which a flag has an effect, where that is not all. */
const USED_BY: Record<string, string[]> = {
  footprints: ['geojson', 'kml', 'cot'],
  ground: ['geojson', 'kml', 'cot'],
  uid: ['cot'],
  cotType: ['cot'],
  callsign: ['cot'],
  videoLink: ['cot'],
  raw: ['jsonl', 'text', 'csv'],
  frames: ['jsonl', 'text', 'csv'],
};

export function dumpFormatOf(flags: FormatFlags): string {
  const chosen = formatOf(flags.send ? { format: 'cot', ...flags } : flags, FORMATS);
  if (flags.send && chosen !== 'cot') throw new Failure(`--send delivers Cursor on Target, not ${chosen}.`);
  if (!/^tls:/i.test(flags.send ?? '') && (flags.cert ?? flags.key ?? flags.ca))
    throw new Failure('--cert, --key and --ca go with --send tls://HOST:PORT.');
  if (flags.numeric && showsState(chosen))
    throw new Failure(`--numeric does not go with ${chosen}, which has its own form for times.`);
  for (const [flag, formats] of Object.entries(USED_BY)) {
    const servesSees = flag === 'ground' || flag === 'footprints';
    if (
      !(flag in flags) ||
      formats.includes(chosen) ||
      (servesSees ? flags.sees : chosen === 'klv' && formats.includes('jsonl'))
    )
      continue;
    const users = `${formats.join(', ')}${servesSees ? ' and --sees' : ''}`;
    new Log(flags.logLevel).say('warn', `${flagOf(flag)} has no effect on ${chosen}, only on ${users}.`);
  }
  return chosen;
}
