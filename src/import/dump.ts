import { decodeText } from '../base/text.js';
import { emptyPacket, type KlvPacket } from '../flight/packet.js';
import { valueStartAt } from '../klv/ber.js';
import { KEY_SIZE } from '../klv/key.js';
import type { SetDefinition } from '../klv/set.js';
import { timeStampIn } from '../klv/time-stamp.js';
import { standardOfKey } from '../misb/index.js';
import type { TelemetryEntry } from './telemetry-entry.js';

/** Whether a dump that begins so was made with `--numeric`. */
export function isNumeric(head: Uint8Array): boolean {
  return /"precisionTimeStamp":\s*\d/.test(decodeText(head));
}

const orNull = (value: unknown) => (typeof value === 'number' ? value : null);

/** Where an entry says that its packet was. */
export function placeIn({ pts, time, program, pid, offset }: TelemetryEntry) {
  return { pts: orNull(pts), time: orNull(time), program: orNull(program), pid: orNull(pid), offset: orNull(offset) };
}

/** The packet that an entry was encoded to. */
export function packetOf(entry: TelemetryEntry, set: SetDefinition | undefined, bytes: Uint8Array): KlvPacket {
  const [valueStart, end] = [valueStartAt(bytes, KEY_SIZE), bytes.length];
  return Object.assign(
    emptyPacket(),
    placeIn(entry),
    { bytes, valueStart, end, set },
    {
      standard: set ? set.standard : standardOfKey(bytes, 0),
      timeStamp: set ? timeStampIn(set, bytes, valueStart, end) : null,
    },
  );
}
