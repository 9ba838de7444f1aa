import type { Output } from '../base/output.js';
import type { RecordSink } from '../flight/record.js';

/** The packets themselves, one after another. */
export function barePackets(out: Output): RecordSink {
  return { write: ({ packet }) => out.bytes(packet.bytes.subarray(packet.start, packet.end)), end() {} };
}
