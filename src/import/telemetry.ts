import { valueStartAt } from '../klv/ber.js';
import { KEY_SIZE } from '../klv/key.js';
import { timeStampIn } from '../klv/time-stamp.js';
import { standardSets } from '../misb/index.js';
import { readEntries } from './entries.js';
import { EntryEncoder } from './entry-encoder.js';
import { type EntryOptions, TelemetryError } from './telemetry-entry.js';

export interface TelemetryPacket {
  /** The whole KLV packet. */
  bytes: Uint8Array;
  /** The record's `time`, in seconds. */
  time: number | null;
  /** Its precision time stamp, in microseconds. */
  timeStamp: number | null;
  line: number;
}

/** KLV packets from JSON records, LibMISB's JSON or a CSV flight log, told apart by their text. */
export async function* readTelemetry(
  chunks: AsyncIterable<Uint8Array>,
  { sets = standardSets, warn = () => {}, isCut = () => false }: Partial<EntryOptions> = {},
): AsyncGenerator<TelemetryPacket> {
  const encoder = new EntryEncoder(sets);
  let warnedOfDamage = false;
  for await (const entry of readEntries(chunks, { sets, warn, isCut })) {
    const { line, time = null } = entry;
    if (time !== null && typeof time !== 'number') throw new TelemetryError(line, 'time: expected a number of seconds');
    if (entry.checksum === 'bad' && !warnedOfDamage) {
      warnedOfDamage = true;
      warn(
        `line ${line}: records that failed their checksum get a sound one. Dump with --corrupt drop to leave them out`,
      );
    }
    const set = encoder.setOf(entry);
    const bytes = encoder.encode(entry, set, true);
    yield {
      bytes,
      time,
      timeStamp: set ? timeStampIn(set, bytes, valueStartAt(bytes, KEY_SIZE), bytes.length) : null,
      line,
    };
  }
}
