import { concat, fromHex, toHex } from '../base/bytes.js';
import { encodeBerLength } from '../klv/ber.js';
import { encodePacket, encodeSet } from '../klv/encode-set.js';
import type { SetDefinition } from '../klv/set.js';
import { datalinkIn, isDatalink } from '../misb/index.js';
import { setOfStandard, setWithKey } from '../misb/sets-by-fields.js';
import { atLine, type TelemetryEntry } from './telemetry-entry.js';

/** The revision of ST 0601 that is claimed for a record that names none. */
const UAS_VERSION = 19;
const MAX_STREAMS = 8192;

/** Turns the entries of one file into packets. */
export class EntryEncoder {
  private readonly memories = new Map<TelemetryEntry['pid'], Map<string, unknown>>();

  constructor(private readonly sets: readonly SetDefinition[]) {}

  /** Undefined for a packet that is given as its key and value. */
  setOf(entry: TelemetryEntry): SetDefinition | undefined {
    return atLine(entry.line, () => setFor(entry, this.sets));
  }

  /** With `complete`, the packet is one to be sent: what its standard asks for is added, or else insisted on. */
  encode(entry: TelemetryEntry, set: SetDefinition | undefined, complete: boolean): Uint8Array {
    const { memories } = this;
    const memory = memories.get(entry.pid) ?? new Map();
    if (memories.size < MAX_STREAMS) memories.set(entry.pid, memory);
    return atLine(entry.line, () => (set ? encodeEntry(set, entry, memory, complete) : opaquePacket(entry)));
  }
}

function setFor(
  { standard, key, value, fields }: TelemetryEntry,
  sets: readonly SetDefinition[],
): SetDefinition | undefined {
  if (key !== undefined && value !== undefined) return undefined;
  const set = key ? setWithKey(sets, key) : standard ? setOfStandard(sets, standard, fields) : datalinkIn(sets);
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
  { fields: given, special, problems, checksum }: TelemetryEntry,
  memory: Map<string, unknown>,
  complete: boolean,
): Uint8Array {
  const needsTime = complete && set.items.precisionTimeStamp?.required;
  const isUas = complete && isDatalink(set);
  // ST 0601 wants the time stamp first. The checksum is always computed anew.
  const fields: TelemetryEntry['fields'] = isUas ? { precisionTimeStamp: undefined, ...given } : { ...given };
  if (set.checksum && complete) fields[set.byTag.get(set.checksum.tag)?.name ?? 'checksum'] = undefined;
  if (isUas && fields.uasDatalinkLsVersionNumber === undefined) fields.uasDatalinkLsVersionNumber = UAS_VERSION;
  const packet = encodePacket(!complete && checksum === 'missing' ? { ...set, checksum: undefined } : set, fields, {
    special,
    problems,
    memory,
  });
  if (!complete && set.checksum) spoil(packet, set.checksum.size, checksum, problems);
  const wasSentSo = special?.precisionTimeStamp || problems?.some(({ field }) => field === 'precisionTimeStamp');
  if (needsTime && (fields.precisionTimeStamp === undefined || (fields.precisionTimeStamp === null && !wasSentSo))) {
    throw new RangeError(
      `precisionTimeStamp: missing; every ${set.standard} packet needs a time such as 2025-06-15T15:06:40.1Z. In a log, --column "HEADING=precisionTimeStamp" names its column`,
    );
  }
  return packet;
}

/** Gives a packet that failed its checksum the one that it had, or any wrong one. */
function spoil(
  packet: Uint8Array,
  size: number,
  state: TelemetryEntry['checksum'],
  problems: TelemetryEntry['problems'],
): void {
  const sent = problems?.find((problem) => problem?.code === 'checksum')?.hex;
  if (state !== 'bad' && (state !== undefined || sent === undefined)) return;
  const [at, right] = [packet.length - size, toHex(packet, packet.length - size)];
  if (sent?.length === 2 * size && sent !== right) packet.set(fromHex(sent), at);
  else packet[at] ^= 0xff;
}

/** Whether an item can hold this value. */
export function fits(set: SetDefinition, name: string, value: unknown): boolean {
  try {
    return encodeSet(set, { [name]: value }) !== undefined;
  } catch {
    return false;
  }
}
