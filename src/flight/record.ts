import { toHex } from '../base/bytes.js';
import type { Problem } from '../klv/codec.js';
import { decodeSet } from '../klv/decode-set.js';
import { KEY_SIZE } from '../klv/key.js';
import type { FieldsOf } from '../klv/set.js';
import { splitUnknown } from '../klv/unknown-set.js';
import type { uasDatalink } from '../misb/st0601.js';
import type { KlvPacket } from './packet.js';

/** The items of ST 0601 by name. Those of other standards, and unknown tags, are there too, untyped. */
export type Fields = FieldsOf<typeof uasDatalink> & { [name: string]: unknown };

/** One top-level KLV packet. docs/records.md explains each key. */
export interface KlvRecord<F = Fields> {
  /** 90 kHz, 33 bits, as in the stream. */
  pts: number | null;
  ptsSource: 'pes' | 'video' | 'pcr' | null;
  /** Seconds since the program's first video frame. */
  time: number | null;
  /** With `--frames`: the frame on screen, in display order from 0, and its ST 0604 time stamp. */
  frame?: number | null;
  frameTimeStamp?: string | number;
  program: number | null;
  pid: number | null;
  /** Byte offset of the TS packet in which the KLV packet begins; for bare KLV, of its key. */
  offset: number;
  standard: string | null;
  checksum: 'ok' | 'bad' | 'missing' | null;
  fields: F;
  /** Hex, for a packet that no known set describes. */
  key?: string;
  value?: string;
  /** Why a field is null, by its dotted path. */
  special?: Record<string, string>;
  problems?: Problem[];
  /** The whole packet in hex, when asked for. */
  raw?: string;
  /** Only when there are several inputs. */
  file?: string;
}

export interface RecordOptions {
  /** Times, enumerations and flags as the integers sent. */
  numeric?: boolean;
  /** Mapped values rounded to a tenth of their step, as text output has them. */
  round?: boolean;
  raw?: boolean;
}

export function toRecord(packet: KlvPacket, { numeric, round, raw }: RecordOptions = {}): KlvRecord {
  const { bytes, start, valueStart, end, set, pts, ptsSource, time, program, pid, offset, standard, checksum } = packet;
  const decoded = set && decodeSet(set, bytes, valueStart, end, { numeric, round, memory: packet.memory });
  const fields = (decoded?.fields ?? splitUnknown(bytes, start, valueStart, end) ?? {}) as Fields;
  const record: KlvRecord = { pts, ptsSource, time, program, pid, offset, standard, checksum, fields };
  if (!set) {
    record.key = toHex(bytes, start, start + KEY_SIZE);
    record.value = toHex(bytes, valueStart, end);
  }
  if (decoded?.special) record.special = decoded.special;
  if (packet.problems || decoded?.problems)
    record.problems = [...(packet.problems ?? []), ...(decoded?.problems ?? [])];
  if (raw) record.raw = toHex(bytes, start, end);
  return record;
}
