import { plural } from '../../base/text.js';
import { parseDuration } from '../../base/time.js';
import { RADIANS } from '../../geo/geodesy.js';
import { type EntryOptions, type TelemetryEntry, TelemetryError } from '../telemetry-entry.js';
import { DJI_SUBTITLES } from './dialects.js';
import { LogTable } from './table.js';

const MAX_CUE = 16_384;
const NUMBER = String.raw`([-+]?\d+(?:\.\d+)?)`;
const pattern = (text: string) => new RegExp(text.replaceAll('#', NUMBER).replaceAll(' ', String.raw`\s*`));

/** What a cue holds outside brackets, with a heading for each group. Of patterns that begin alike, the first that fits counts. */
const PARTS: [pattern: RegExp, ...headings: string[]][] = [
  [/(\d{4}[-./]\d\d?[-./]\d\d?[ T]\d\d?:\d\d:\d\d(?:[.,]\d+){0,2})/, 'datetime'],
  // Autel
  [pattern(String.raw`GPS \( ([EW] :? [\d.]+) , ([NS] :? [\d.]+) (?:, # m)?`), 'longitude', 'latitude', 'altitude'],
  // The Matrice 300, which alone has the latitude first, and a unit behind its third number
  [pattern(String.raw`GPS \( # , # , [-\d.]+ M \)`), 'latitude', 'longitude'],
  // The third number counts satellites.
  [pattern(String.raw`(?:RTK|GPS) \( # , # [,)]`), 'longitude', 'latitude'],
  [pattern(String.raw`\b(?:BAROMETER|Hb) [:(] #`), 'BAROMETER'],
  [pattern(String.raw`(?<![\w.])H # m\b`), 'H'],
  [pattern(String.raw`(?<![\w.])H # ft\b`), 'H (ft)'],
  [pattern(String.raw`\bH\.S # m/s`), 'H.S'],
  [pattern(String.raw`F\.PRY \( #[^,]*, #[^,]*, #`), 'pitch', 'roll', 'yaw'],
  [pattern(String.raw`G\.PRY \( #[^,]*, #[^,]*, #`), 'gb_pitch', 'gb_roll', 'gb_yaw'],
];
const TIMING = /^((?:\d+:)?\d\d:\d\d[,.]\d+) *-->/;

/** A cue's values by their headings. A pair of brackets may hold several. */
function valuesIn(text: string): Map<string, string> {
  const values = new Map<string, string>();
  for (const [, inside] of text.matchAll(/\[([^[\]]*)\]/g))
    for (const [, name, value] of inside.matchAll(/\b([a-z]\w*)\s*:\s*([^\s,]+(?:,\d+)?)/gi)) values.set(name, value);
  for (const [form, ...headings] of PARTS) {
    const groups = values.has(headings[0]) ? [] : (form.exec(text)?.slice(1) ?? []);
    for (const [at, group] of groups.entries())
      if (group) values.set(headings[at], group.replace(/^[EN]\s*:?\s*/, '').replace(/^[WS]\s*:?\s*/, '-'));
  }
  return values;
}

/** The start and the text of each cue of SubRip or WebVTT. */
async function* cuesIn(texts: AsyncIterable<string>, isCut: () => boolean) {
  let cue: { line: number; start: string; text: string } | undefined;
  let [pending, line] = ['', 0];
  function* take(lines: string[]) {
    for (const text of lines) {
      const [, start] = TIMING.exec(text.trim()) ?? [];
      line++;
      if (cue && (start || text.trim() === '') && cue.text) yield cue;
      if (start) cue = { line, start, text: '' };
      else if (text.includes('-->'))
        throw new TelemetryError(line, 'expected the times of a cue, as 00:00:01,000 --> 00:00:02,000');
      else if (text.trim() === '' && cue?.text) cue = undefined;
      else if (cue && text.trim() !== '' && cue.text.length < MAX_CUE) cue.text += `${text}\n`;
    }
  }
  for await (const text of texts) {
    const lines = (pending + text).split(/\r*\n|\r(?=[^\r\n])/);
    pending = lines.pop() ?? '';
    if (pending.length > MAX_CUE) throw new TelemetryError(line + lines.length + 1, 'the line does not end');
    yield* take(lines.map((each) => each.slice(0, MAX_CUE)));
  }
  if (!isCut()) yield* take([pending, '']);
}

/** The entries of the subtitles that DJI's drones write beside a clip, or into it. */
export async function* subtitleRows(
  texts: AsyncIterable<string>,
  options: EntryOptions,
): AsyncGenerator<TelemetryEntry> {
  const table = new LogTable(options, { dialect: DJI_SUBTITLES, of: 'cue' });
  let [placed, unplaced, inRadians] = [0, 0, 0];
  for await (const { line, start, text } of cuesIn(texts, options.isCut)) {
    const values = valuesIn(text).set('time', String(parseDuration(start.replace(',', '.'))));
    const entry = table.entry(line, [...values.keys()], [...values.values()]);
    const { fields } = entry;
    const [latitude, longitude] = [Number(fields.sensorLatitude), Number(fields.sensorLongitude)];
    if (Number.isNaN(latitude + longitude)) unplaced++;
    else placed++;
    // In degrees, that is all open sea.
    if (Math.abs(latitude) <= Math.PI / 2 && Math.abs(longitude) <= Math.PI && (latitude || longitude)) {
      Object.assign(fields, { sensorLatitude: latitude / RADIANS, sensorLongitude: longitude / RADIANS });
      inRadians++;
    }
    yield entry;
  }
  table.end();
  if (placed === 0 && unplaced > 0)
    throw new TelemetryError(
      undefined,
      'no cue has a GPS position that is known. If one is there under another name, give --column "NAME=sensorLatitude"; otherwise use the flight record',
    );
  if (unplaced > 0) options.warn(`no position in ${plural(unplaced, 'cue')}`);
  if (inRadians > 0)
    options.warn(`the position is taken to be in radians in ${plural(inRadians, 'cue')}, as some drones write it`);
}
