import { valueStartAt } from '../klv/ber.js';
import { KEY_SIZE } from '../klv/key.js';
import { timeStampIn } from '../klv/time-stamp.js';
import { standardSets } from '../misb/index.js';
import { placeIn } from './dump.js';
import { readEntries } from './entries.js';
import { EntryEncoder } from './entry-encoder.js';
import { type EntryOptions, LATEST_STAMP, TelemetryError, tooLate } from './telemetry-entry.js';

export interface TelemetryPacket {
  /** The whole KLV packet. */
  bytes: Uint8Array;
  /** The record's `time`, in seconds. */
  time: number | null;
  /** Its precision time stamp, in microseconds. */
  timeStamp: number | null;
  line: number;
  /** That of a dump's record. */
  pid: number | null;
  isExcerpt?: boolean;
}

/** KLV packets from a dump or a flight log. */
export async function* readTelemetry(
  chunks: AsyncIterable<Uint8Array>,
  { sets = standardSets, warn = () => {}, isCut = () => false, ...log }: Partial<EntryOptions> = {},
): AsyncGenerator<TelemetryPacket> {
  const encoder = new EntryEncoder(sets);
  let warnedOfDamage = false;
  for await (const entry of readEntries(chunks, { ...log, sets, warn, isCut })) {
    const { line, time = null } = entry;
    if (time !== null && typeof time !== 'number') throw new TelemetryError(line, 'time: expected a number of seconds');
    if (entry.checksum === 'bad' && !warnedOfDamage) {
      warnedOfDamage = true;
      warn(
        `line ${line}: records that failed their checksum get a sound one. Dump with --corrupt drop to leave them out`,
      );
    }
    const stamp = entry.fields.precisionTimeStamp;
    // Only a dump can know that a packet was sent so.
    if (entry.checksum === undefined && Number(stamp) > LATEST_STAMP) throw new TelemetryError(line, tooLate(stamp));
    const set = encoder.setOf(entry);
    const bytes = encoder.encode(entry, set, true);
    yield {
      bytes,
      time,
      timeStamp: set ? timeStampIn(set, bytes, valueStartAt(bytes, KEY_SIZE), bytes.length) : null,
      line,
      pid: placeIn(entry).pid,
      isExcerpt: entry.isExcerpt,
    };
  }
}
