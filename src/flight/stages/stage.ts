import type { KlvRecord } from '../record.js';

/** Where records go: an output format, or a step on the way to one. */
export interface RecordSink {
  write(record: KlvRecord): void;
  end(): void;
}
