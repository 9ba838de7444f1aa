import { decodeText } from '../base/text.js';
import { isObject } from '../base/values.js';
import type { KlvRecord } from '../flight/record.js';
import { jsonObjects } from './json-objects.js';
import { decodeChunks } from './telemetry.js';
import { TelemetryError } from './telemetry-entry.js';

/** Whether a file that begins so is JSON, and no recording. */
export function isJson(head: Uint8Array): boolean {
  return /^\s*(\[\s*)?\{\s*"/.test(decodeText(head));
}

/** Whether a dump that begins so was made with `--numeric`. */
export function isNumeric(head: Uint8Array): boolean {
  return /"precisionTimeStamp":\s*\d/.test(decodeText(head));
}

/** The records of a stored dump. */
export async function* readDump(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<KlvRecord> {
  for await (const { line, object } of jsonObjects(decodeChunks(chunks))) {
    if (!isObject(object.fields)) throw new TelemetryError(line, 'not a klvdump record');
    for (const key of ['pts', 'time', 'pid', 'program', 'offset'])
      if (typeof object[key] !== 'number') object[key] = null;
    yield { standard: null, checksum: null, ...object } as KlvRecord;
  }
}
