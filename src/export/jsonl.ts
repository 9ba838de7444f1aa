import type { Output } from '../base/output.js';
import { printable } from '../base/terminal.js';
import type { RecordSink } from '../flight/stages/stage.js';

/** JSON that is safe to print: `JSON.stringify` leaves some control characters as they are. */
export function toJson(value: unknown): string {
  return printable(JSON.stringify(value));
}

export function jsonLines(out: Output): RecordSink {
  return {
    write(record) {
      // Joining the two would copy a line that may be very long.
      out.text(toJson(record));
      out.text('\n');
    },
    end() {},
  };
}
