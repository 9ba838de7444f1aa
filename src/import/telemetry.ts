import { concat, fromHex } from '../base/bytes.js';
import { textDecoderFor } from '../base/text.js';
import { isObject } from '../base/values.js';
import { encodeBerLength, valueStartAt } from '../klv/ber.js';
import { encodePacket } from '../klv/encode-set.js';
import { KEY_SIZE } from '../klv/key.js';
import type { SetDefinition } from '../klv/set.js';
import { timeStampIn } from '../klv/time-stamp.js';
import { datalinkIn, isDatalink, standardSets } from '../misb/index.js';
import { setOfStandard, setWithKey } from '../misb/sets-by-fields.js';
import { jsonObjects } from './json-objects.js';
import { fieldsOfItems } from './libmisb.js';
import { atLine, type TelemetryEntry, TelemetryError } from './telemetry-entry.js';

export interface TelemetryPacket {
  /** The whole KLV packet. */
  bytes: Uint8Array;
  /** The record's `time`, in seconds. */
  time: number | null;
  /** Its precision time stamp, in microseconds. */
  timeStamp: number | null;
  line: number;
}

export interface TelemetryOptions {
  sets?: readonly SetDefinition[];
  /** Hears once of each kind of thing that is left out or changed. */
  warn?(message: string): void;
}

/** The revision of ST 0601 that is claimed for a record that names none. */
const UAS_VERSION = 19;
const MAX_STREAMS = 8192;

/** KLV packets from JSON records, LibMISB's JSON or a CSV flight log, told apart by their text. */
export async function* readTelemetry(
  chunks: AsyncIterable<Uint8Array>,
  { sets: given = standardSets, warn = () => {} }: TelemetryOptions = {},
): AsyncGenerator<TelemetryPacket> {
  // A record that names no standard is of ST 0601, as the user's own definitions have it.
  const sets = [datalinkIn(given), ...given];
  const memories = new Map<TelemetryEntry['pid'], Map<string, unknown>>();
  let warnedOfDamage = false;
  for await (const entry of entriesOf(decodeChunks(chunks), sets, warn)) {
    const { line, pid, time = null } = entry;
    if (time !== null && typeof time !== 'number') throw new TelemetryError(line, 'time: expected a number of seconds');
    if (entry.checksum === 'bad' && !warnedOfDamage) {
      warnedOfDamage = true;
      warn(
        `line ${line}: records that failed their checksum get a sound one. Dump with --corrupt drop to leave them out`,
      );
    }
    const memory = memories.get(pid) ?? new Map();
    if (memories.size < MAX_STREAMS) memories.set(pid, memory);
    const set = atLine(line, () => setFor(entry, sets));
    const bytes = atLine(line, () => (set ? encodeEntry(set, entry, memory) : opaquePacket(entry)));
    yield {
      bytes,
      time,
      timeStamp: set ? timeStampIn(set, bytes, valueStartAt(bytes, KEY_SIZE), bytes.length) : null,
      line,
    };
  }
}

/** The text of a file in UTF-8 or UTF-16. */
export async function* decodeChunks(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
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
  yield decode(decoder ? new Uint8Array(0) : head, false);
}

async function* entriesOf(
  texts: AsyncGenerator<string>,
  sets: readonly SetDefinition[],
  warn: (message: string) => void,
): AsyncGenerator<TelemetryEntry> {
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
      for await (const { line, object } of jsonObjects(all)) yield atLine(line, () => jsonEntry(object, line, sets));
    } else yield* (await import('./csv/flight-log.js')).flightLog(all, sets, warn);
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
    return { ...given, line, fields: fieldsOfItems(set, object.items) };
  }
  if (given.key === undefined && !('fields' in object)) {
    const { time, standard, ...fields } = given;
    return { line, time, standard, fields };
  }
  if (!isObject(object.fields ?? {})) throw new RangeError('fields: expected an object');
  // Only the packet's own bytes tell ST 0102's universal set from its local set.
  const rawKey = typeof object.raw === 'string' ? object.raw.slice(0, 2 * KEY_SIZE) : undefined;
  return { key: rawKey, ...given, line, fields: given.fields ?? {} };
}

/** Undefined for a packet that is given as its key and value. */
function setFor(
  { standard, key, value, fields }: TelemetryEntry,
  sets: readonly SetDefinition[],
): SetDefinition | undefined {
  if (key !== undefined && value !== undefined) return undefined;
  const set = key ? setWithKey(sets, key) : standard ? setOfStandard(sets, standard, fields) : sets[0];
  if (set) return set;
  if (key) throw new RangeError(`key: no known set has the key ${key}, so the record needs its value in hex`);
  throw new RangeError(
    `standard: ${JSON.stringify(standard)} is none of ${[...new Set(sets.map((known) => known.standard))].join(', ')}`,
  );
}

function opaquePacket({ key = '', value = '' }: TelemetryEntry): Uint8Array {
  if (!/^060E2B34[\dA-F]{24}$/i.test(key)) throw new RangeError('key: expected 16 bytes of hex that begin 060E2B34');
  if (value.length % 2 || /[^\dA-F]/i.test(value)) throw new RangeError('value: expected pairs of hex digits');
  return concat([fromHex(key), encodeBerLength(value.length / 2), fromHex(value)]);
}

function encodeEntry(
  set: SetDefinition,
  { fields: given, special, problems }: TelemetryEntry,
  memory: Map<string, unknown>,
): Uint8Array {
  const needsTime = set.items.precisionTimeStamp?.required;
  const isUas = isDatalink(set);
  // ST 0601 wants the time stamp first. The checksum is always computed anew.
  const fields: TelemetryEntry['fields'] = isUas ? { precisionTimeStamp: undefined, ...given } : { ...given };
  if (set.checksum) fields[set.byTag.get(set.checksum.tag)?.name ?? 'checksum'] = undefined;
  if (isUas && fields.uasDatalinkLsVersionNumber === undefined) fields.uasDatalinkLsVersionNumber = UAS_VERSION;
  const packet = encodePacket(set, fields, { special, problems, memory });
  const wasSentSo = special?.precisionTimeStamp || problems?.some(({ field }) => field === 'precisionTimeStamp');
  if (needsTime && (fields.precisionTimeStamp === undefined || (fields.precisionTimeStamp === null && !wasSentSo))) {
    throw new RangeError(
      `precisionTimeStamp: missing; every ${set.standard} packet needs a time such as 2025-06-15T15:06:40.1Z`,
    );
  }
  return packet;
}
