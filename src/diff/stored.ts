import { instantOf } from '../base/time.js';
import { packetOf, placeIn } from '../import/dump.js';
import { EntryEncoder } from '../import/entry-encoder.js';
import { type TelemetryEntry, TelemetryError } from '../import/telemetry-entry.js';
import type { SetDefinition } from '../klv/set.js';
import { timeFieldOf } from '../klv/time-stamp.js';
import { revisionFor, setOfStandard } from '../misb/sets-by-fields.js';
import { type Compared, hasMembers, PacketSide, type Said } from './compared.js';

/** Takes the entries of one stored dump or flight log. */
export class StoredSide {
  private readonly encoder: EntryEncoder;
  private readonly packets: PacketSide;

  constructor(
    private readonly sets: readonly SetDefinition[],
    numeric: boolean,
  ) {
    this.encoder = new EntryEncoder(sets);
    this.packets = new PacketSide(numeric);
  }

  /** A record is compared as it stands, so that an edit smaller than an item's step shows. All else is encoded first. */
  take(entry: TelemetryEntry): Compared {
    if (entry.form !== 'record') {
      const encoded = this.encoded(entry);
      const { kind, timeStamp, shownStamp, weight } = encoded;
      return {
        place: placeIn(entry),
        kind,
        timeStamp,
        shownStamp,
        weight,
        record: () => ({ ...encoded.record(), checksum: undefined }),
      };
    }
    const { standard, key, fields, value, special, checksum = null } = entry;
    const set = standard ? setOfStandard(this.sets, standard, fields) : undefined;
    const shownStamp = ((set ? timeFieldOf(revisionFor(set, fields), fields) : fields.precisionTimeStamp) ??
      null) as Compared['shownStamp'];
    const record: Said = { fields, value, special, checksum };
    let respelt: Said | undefined;
    return {
      place: placeIn(entry),
      kind: standard ?? key ?? '',
      timeStamp: instantOf(shownStamp),
      shownStamp,
      get weight() {
        return JSON.stringify(record).length;
      },
      record: () => record,
      respelt: () => {
        respelt ??= { ...record, fields: this.respelt(entry) };
        return respelt;
      },
    };
  }

  private encoded(entry: TelemetryEntry): Compared {
    const set = this.encoder.setOf(entry);
    return this.packets.take(packetOf(entry, set, this.encoder.encode(entry, set, !entry.form)));
  }

  private respelt(entry: TelemetryEntry): Said['fields'] {
    try {
      const { fields } = this.encoded(entry).record();
      return entry.value === undefined ? (withSpelling(entry.fields, fields) as Said['fields']) : fields;
    } catch (error) {
      // What no packet can hold differs from any that does.
      if (error instanceof TelemetryError) return entry.fields;
      throw error;
    }
  }
}

/** The stored value with its numbers as they are, and all else as the decoder spells it. */
function withSpelling(stored: unknown, decoded: unknown): unknown {
  if (!hasMembers(stored) || !hasMembers(decoded)) {
    return decoded === undefined || decoded === null || (typeof stored === 'number' && typeof decoded === 'number')
      ? stored
      : decoded;
  }
  if (Array.isArray(stored)) return stored.map((each, index) => withSpelling(each, decoded[index]));
  return Object.fromEntries(Object.entries(stored).map(([name, each]) => [name, withSpelling(each, decoded[name])]));
}
