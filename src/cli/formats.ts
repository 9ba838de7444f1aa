import { extname } from 'node:path';
import { Option } from 'commander';
import { Log, type LogLevel } from './log.js';

/** The extensions that suit each format. The first chooses it. */
const EXTENSIONS: Record<string, string | undefined> = {
  jsonl: 'jsonl ndjson json',
  json: 'json jsonl ndjson',
  libmisb: '- json jsonl ndjson',
  text: 'txt text',
  github: '-',
  junit: 'xml',
  geojson: 'geojson json',
  kml: 'kml xml',
  gpx: 'gpx xml',
  cot: 'cot xml',
  ts: 'ts m2ts mts m2t mpegts mpg mpeg',
  html: 'html htm',
};

/** What an extension promises, and what writes that. */
const PROMISES: [extensions: string, maker: string][] = [
  [EXTENSIONS.ts ?? '', '`klvdump cut` and `klvdump inject` write recordings'],
  ['mp4 m4v mov mkv webm avi mxf', '`klvdump cut -o clip.ts` writes MPEG-TS, which FFmpeg can convert'],
  ['html htm', '`klvdump report` writes a page'],
  ['jsonl ndjson json csv geojson kml gpx vtt cot', '`klvdump FILE -o` writes that'],
  ['klv', '`klvdump FILE -o` and `klvdump encode` write that'],
  ['xml', '`klvdump check` and `klvdump tables` write XML'],
  ['gz zip zst bz2 xz', 'a pipe into a compressor makes that'],
  ['kmz shp gpkg parquet xls xlsx tsv srt pdf png jpg', 'klvdump does not write that'],
];

const extensionsOf = (format: string) => (EXTENSIONS[format] ?? format).split(' ');

/** The first of `formats` is the usual one. */
export const formatOption = (formats: readonly string[]) =>
  new Option('-f, --format <format>', `what to write; by default as -o's extension says, or ${formats[0]}`).choices(
    formats,
  );

export interface OutputFlags<Format extends string = string> {
  format?: Format;
  output?: string;
  logLevel: LogLevel;
}

/** The format that --format or -o asks for. It warns of an extension that promises another. */
export function formatOf<Format extends string>(
  { format, output = '', logLevel }: OutputFlags<Format>,
  formats: readonly Format[],
): Format {
  const extension = extname(output).slice(1).toLowerCase();
  const isJson = (each: string) => extension === 'json' && each === 'jsonl';
  const chosen =
    format ??
    formats.find((each) => extensionsOf(each)[0] === extension || each === extension || isJson(each)) ??
    formats[0];
  const maker = PROMISES.find(([extensions]) => extensions.split(' ').includes(extension))?.[1];
  if (maker && !extensionsOf(chosen).includes(extension)) {
    const way = formats.includes(extension as Format) ? `--format ${extension} writes that` : maker;
    new Log(logLevel).say(
      'warn',
      `${output}: this will be ${chosen === 'ts' ? 'MPEG-TS' : chosen}, not .${extension}; ${way}.`,
    );
  }
  return chosen;
}
