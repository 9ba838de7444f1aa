import type { Spool } from '../../base/output.js';
import { SortedSpool } from '../../base/sorted-spool.js';
import { plural } from '../../base/text.js';
import { isoTime } from '../../base/time.js';
import { rounded } from '../../base/values.js';
import { atLine, type EntryOptions, type TelemetryEntry, TelemetryError } from '../telemetry-entry.js';

/** Seconds by which a `time` column may wander against the stamps, which may be whole seconds. */
const MAX_WANDER = 1;
/** A column that begins later than this counts from something else than the video's start. */
const LATEST_TIME = 86_400;
const MAX_LISTED = 50;

/** The stamps of a clip's first and last rows. */
type LoggedClip = [from: number, to: number];

/** A whole log's rows in the order of their stamps: those of one recording, or each with its time in the video. */
export async function* inOrder(
  entries: AsyncIterable<TelemetryEntry>,
  spool: Spool,
  options: EntryOptions,
): AsyncGenerator<TelemetryEntry> {
  const sorted = new SortedSpool(spool);
  const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];
  let [key, earliest, hasRecordings] = [0, Infinity, false];
  /** The least and the most by which stamps lie behind the `time` column, and its least value. */
  let [least, most, firstTime] = [Infinity, -Infinity, Infinity];
  let timed: 'column' | 'sure' | undefined;
  try {
    for await (const entry of entries) {
      const { readings, time } = entry;
      key = readings?.stamp ?? key;
      earliest = Math.min(earliest, readings?.stamp ?? Infinity);
      hasRecordings ||= readings?.isRecording === true;
      if (typeof time === 'number') {
        timed = readings?.of === 'row' ? 'column' : 'sure';
        [least, most, firstTime] = [
          Math.min(least, key / 1e6 - time),
          Math.max(most, key / 1e6 - time),
          Math.min(firstTime, time),
        ];
      }
      atLine(entry.line, () =>
        sorted.add(timed === 'sure' && typeof time === 'number' ? time : key, encoder.encode(JSON.stringify(entry))),
      );
    }
    function* rows(): Generator<TelemetryEntry> {
      for (const { bytes } of sorted) yield JSON.parse(decoder.decode(bytes));
    }
    const { isForVideo, start, warn } = options;
    const clip = clipOf(hasRecordings ? rows() : [], options);
    const agrees = most - least <= MAX_WANDER && Math.abs(firstTime) < LATEST_TIME;
    if (isForVideo && timed === 'column' && !agrees)
      warn('its time column, taken as seconds, contradicts its time stamps. The rows are placed by their stamps');
    const keepsTime = timed === 'sure' || (timed === 'column' && agrees && !clip);
    const origin = start ?? clip?.[0] ?? earliest;
    for (const entry of rows()) {
      const stamp = entry.readings?.stamp;
      if (stamp !== undefined && clip && !isForVideo && (stamp < clip[0] || stamp > clip[1])) continue;
      if (stamp !== undefined && !keepsTime) entry.time = (stamp - origin) / 1e6;
      entry.isExcerpt = clip !== undefined;
      yield entry;
    }
  } finally {
    sorted.close();
  }
}

/** The recording that is chosen. For a video that is the only one, too. */
function clipOf(
  rows: Iterable<TelemetryEntry>,
  { recording, start, isForVideo }: EntryOptions,
): LoggedClip | undefined {
  const listed: LoggedClip[] = [];
  let [count, wasRecording] = [0, false];
  let open: LoggedClip = [0, 0];
  let chosen: LoggedClip | undefined;
  for (const { readings: { stamp, isRecording = false } = {} } of rows) {
    if (stamp === undefined) continue;
    if (isRecording && !wasRecording) {
      open = [stamp, stamp];
      if (++count <= MAX_LISTED) listed.push(open);
      if (count === recording) chosen = open;
    }
    if (isRecording) open[1] = stamp;
    wasRecording = isRecording;
  }
  if (chosen || (recording === undefined && (!isForVideo || start !== undefined || count === 0))) return chosen;
  if (recording === undefined && count === 1) return listed[0];
  if (count === 0)
    throw new TelemetryError(undefined, '--recording: the log does not say when the camera recorded. Give --start');
  const lines = listed.map(
    ([from, to], at) => `\n  ${at + 1}  from ${isoTime(from)} for ${rounded((to - from) / 1e6, 1)} s`,
  );
  throw new TelemetryError(
    undefined,
    `the log has ${plural(count, 'recording')}. Choose with --recording N, or give --start:${lines.join('')}`,
  );
}
