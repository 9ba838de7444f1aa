import { datalinkIn } from '../misb/index.js';
import { jsonEntries } from './json-entries.js';
import type { EntryOptions, TelemetryEntry } from './telemetry-entry.js';
import { decodeChunks } from './text.js';

/** So many characters tell the form, or else a line that is more than a cue's number. */
const HEAD_SIZE = 64;
const CUE = /^\s*(WEBVTT\b|(\d+\s+)?\d+:\d\d:\d\d[,.]\d+ *-->)/;

/** The entries of a dump in any form, or of a flight log, told apart by their text. */
export async function* readEntries(
  chunks: AsyncIterable<Uint8Array>,
  given: EntryOptions,
): AsyncGenerator<TelemetryEntry> {
  const said = new Set<string>();
  const warn = (message: string) => said.has(message) || (said.add(message) && given.warn(message));
  // A record that names no standard is of ST 0601, as the user's own definitions have it.
  const options = { ...given, warn, sets: [datalinkIn(given.sets), ...given.sets] };
  const [head, texts] = await headOf(decodeChunks(chunks, options));
  if (head === '') return;
  const entries = /^(\{|\[\s*([{\]]|$))/.test(head)
    ? jsonEntries(texts, options)
    : CUE.test(head)
      ? (await import('./log/subtitles.js')).subtitleRows(texts, options)
      : /^<[?!\w]/.test(head)
        ? (await import('./log/gpx.js')).gpxRows(texts, options)
        : (await import('./log/csv.js')).csvRows(texts, options);
  const { value: first } = await entries.next();
  if (!first) return;
  const all = withFirst(first, entries);
  const { constants, timezone, start, shift, takeoffHeight, recording, earth } = options;
  const isChanged = [constants, timezone, start, shift, takeoffHeight, recording, earth].some(
    (each) => each !== undefined,
  );
  yield* first.form && !isChanged ? all : (await import('./log/index.js')).completeLog(first, all, options);
}

async function* withFirst<T>(first: T, rest: AsyncGenerator<T>): AsyncGenerator<T> {
  try {
    yield first;
    yield* rest;
  } finally {
    await rest.return(undefined);
  }
}

/** The first characters behind any blank lines, and the whole text. */
async function headOf(texts: AsyncGenerator<string>): Promise<[string, AsyncGenerator<string>]> {
  let head = '';
  let blankLines = 0;
  // JSON shows at once, so that a live pipe is not held up.
  while (head.length < HEAD_SIZE && !/^\s*\{|[^\d\s].*\n/.test(head)) {
    const { done, value } = await texts.next();
    if (done) break;
    head += value;
    if (head.trim() !== '') continue;
    blankLines += head.split('\n').length - 1;
    head = '';
  }
  return [head.trimStart(), withFirst('\n'.repeat(Math.min(blankLines, 1000)) + head, texts)];
}
