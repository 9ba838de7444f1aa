import { concat } from '../base/bytes.js';
import { textDecoderFor } from '../base/text.js';
import { isObject } from '../base/values.js';
import { KEY_SIZE } from '../klv/key.js';
import type { SetDefinition } from '../klv/set.js';
import { datalinkIn } from '../misb/index.js';
import { setWithKey } from '../misb/sets-by-fields.js';
import { jsonObjects } from './json-objects.js';
import { fieldsOfItems } from './libmisb.js';
import { atLine, type EntryOptions, type TelemetryEntry, TelemetryError } from './telemetry-entry.js';

/** The text of a file in UTF-8 or UTF-16. */
async function* decodeChunks(chunks: AsyncIterable<Uint8Array>, isCut: () => boolean): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let head: Uint8Array = new Uint8Array(0);
  const decode = (bytes: Uint8Array, stream: boolean) => {
    decoder ??= new TextDecoder(textDecoderFor(bytes).encoding, { fatal: true });
    try {
      return decoder.decode(bytes, { stream });
    } catch {
      throw new TelemetryError(undefined, 'not text in UTF-8 or UTF-16. Give JSON or CSV, saved as UTF-8');
    }
  };
  for await (const chunk of chunks) {
    // Two bytes show the encoding.
    if (!decoder) head = concat([head, chunk]);
    if (head.length >= 2) yield decode(decoder ? chunk : head, true);
  }
  yield decode(decoder ? new Uint8Array(0) : head, isCut());
}

/** The entries of JSON records, LibMISB's JSON or a CSV table, told apart by their text. */
export async function* readEntries(
  chunks: AsyncIterable<Uint8Array>,
  { sets: given, warn, isCut }: EntryOptions,
): AsyncGenerator<TelemetryEntry> {
  const texts = decodeChunks(chunks, isCut);
  // A record that names no standard is of ST 0601, as the user's own definitions have it.
  const sets = [datalinkIn(given), ...given];
  let blankLines = 0;
  for await (const first of texts) {
    if (first.trim() === '') {
      blankLines += first.split('\n').length - 1;
      continue;
    }
    const all = (async function* () {
      yield '\n'.repeat(Math.min(blankLines, 1000)) + first;
      yield* texts;
    })();
    if (/^\s*(\{|\[\s*([{\]]|$))/.test(first)) {
      for await (const { line, object } of jsonObjects(all, isCut))
        yield atLine(line, () => jsonEntry(object, line, sets));
    } else yield* (await import('./csv/flight-log.js')).flightLog(all, { sets, warn, isCut });
  }
}

/** A record, a packet in LibMISB's form, or a record's fields alone. */
function jsonEntry(object: Record<string, unknown>, line: number, sets: readonly SetDefinition[]): TelemetryEntry {
  for (const name of ['standard', 'key', 'value']) {
    if (typeof (object[name] ?? '') !== 'string') throw new RangeError(`${name}: expected text`);
  }
  if (!Array.isArray(object.problems ?? [])) throw new RangeError('problems: expected an array');
  const given = object as Partial<TelemetryEntry>;
  if ('items' in object) {
    const set = given.key === undefined ? sets[0] : setWithKey(sets, given.key);
    if (!set) throw new RangeError(`key: no known set has the key ${given.key}`);
    return { ...given, line, form: 'libmisb', fields: fieldsOfItems(set, object.items) };
  }
  if (given.key === undefined && !('fields' in object)) {
    const { time, standard, ...fields } = given;
    return { line, time, standard, fields };
  }
  if (!isObject(object.fields ?? {})) throw new RangeError('fields: expected an object');
  // Only the packet's own bytes tell ST 0102's universal set from its local set.
  const rawKey = typeof object.raw === 'string' ? object.raw.slice(0, 2 * KEY_SIZE) : undefined;
  return { key: rawKey, ...given, line, form: 'fields' in object ? 'record' : 'libmisb', fields: given.fields ?? {} };
}
