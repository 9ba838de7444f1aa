import { type EntryOptions, type TelemetryEntry, TelemetryError } from '../telemetry-entry.js';
import { LogTable } from './table.js';

const MAX_POINT = 2 ** 20;
const HEADINGS = ['lat', 'lon', 'ele', 'time (UTC)'];
const POINT_OR_COMMENT = /<!--|<(?:\w+:)?trkpt\b/g;
const POINT_END = /^[^>]*\/>|<\/(?:\w+:)?trkpt\s*>/;

const attribute = (point: string, name: string) => new RegExp(`^[^>]*\\s${name}\\s*=\\s*["']([^"']*)`).exec(point)?.[1];
const child = (point: string, name: string) =>
  new RegExp(`<(?:\\w+:)?${name}>(?:<!\\[CDATA\\[)?([^<\\]]*)`).exec(point)?.[1];
const linesIn = (text: string) => text.split('\n').length - 1;

/** The entries of the track points in GPX. They are picked out of the text, since a parser would hold the whole file. */
export async function* gpxRows(texts: AsyncIterable<string>, options: EntryOptions): AsyncGenerator<TelemetryEntry> {
  const table = new LogTable(options);
  let [pending, line, count] = ['', 1, 0];
  let isOpen = false;
  const pass = (length: number) => {
    line += linesIn(pending.slice(0, length));
    pending = pending.slice(length);
  };
  for await (const text of texts) {
    pending += text;
    for (;;) {
      const start = pending.search(POINT_OR_COMMENT);
      isOpen = start >= 0;
      // What is left may be the start of a tag.
      pass(isOpen ? start : Math.max(0, pending.length - 64));
      const isComment = pending.startsWith('<!--');
      const end = isOpen && (isComment ? /-->/ : POINT_END).exec(pending);
      if (!end) break;
      const point = pending.slice(0, end.index + end[0].length).replace(/<!--.*?-->|<extensions>.*/gs, '');
      if (!isComment) {
        const cells = [attribute(point, 'lat'), attribute(point, 'lon'), child(point, 'ele'), child(point, 'time')];
        if (!cells[0] || !cells[1]) throw new TelemetryError(line, 'a track point lacks its lat or its lon');
        count++;
        yield table.entry(
          line,
          HEADINGS,
          cells.map((cell) => cell?.trim() ?? ''),
        );
      }
      pass(end.index + end[0].length);
    }
    if (pending.length > MAX_POINT) break;
  }
  if (isOpen && !options.isCut())
    throw new TelemetryError(line, 'the track point or the comment that begins here does not end');
  if (count === 0)
    throw new TelemetryError(undefined, 'this XML has no track point of GPX. Routes and waypoints are not read');
  table.end();
}
