import type { Problem } from '../base/problems.js';
import { deepCopy, isObject } from '../base/values.js';
import type { Row } from '../klv/row.js';
import type { FieldsOf } from '../klv/set.js';
import { NUMBER, type Slot } from '../klv/slot.js';
import { securityItemOf } from '../misb/st0102.js';
import type { uasDatalink } from '../misb/st0601.js';
import { type Vmti, vmtiItemOf } from '../misb/st0903.js';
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

/**
 * A record before any object is made of it: a packet, and the slots that are its fields. Stages change it in place,
 * and it holds only during the call.
 */
export class RecordView {
  /** The row that the packet was read into. A record that stands for a frame has none. */
  row: Row | undefined = undefined;
  /** The fields are the first `count`. */
  slots: Slot[] = [];
  count = 0;
  special: Record<string, string> | undefined = undefined;
  problems: Problem[] | undefined = undefined;
  frameTimeStamp: string | number | undefined = undefined;
  key: string | undefined = undefined;
  value: string | undefined = undefined;
  raw: string | undefined = undefined;

  constructor(
    public packet: KlvPacket,
    readonly file: string | undefined,
  ) {}
}

/** Where records go: an output format, or a step on the way to one. */
export interface RecordSink {
  write(view: RecordView): void;
  end(): void;
  /** Hears of every record, those too that a stage leaves out or cuts down. */
  overhear?(view: RecordView): void;
  /** Writes what is left behind `end`, where that may be much, a step at a time. */
  rest?(): Iterable<void>;
}

export function slotNamed({ slots, count }: RecordView, name: string): Slot | undefined {
  for (let at = 0; at < count; at++) if (slots[at].name === name) return slots[at];
  return undefined;
}

/** The set that is the item of this name, or without a name the record's own. It must not be changed. */
function setIn(view: RecordView, name: string | undefined): Record<string, unknown> | undefined {
  const set = name === undefined ? fieldsOf(view) : slotNamed(view, name)?.value;
  return isObject(set) ? set : undefined;
}

/** The record's ST 0102 set, nested or by itself. */
export const securityIn = (view: RecordView) => view.packet.set && setIn(view, securityItemOf(view.packet.set));

/** The record's ST 0903 set, nested or by itself. */
export const vmtiIn = (view: RecordView): Vmti | undefined =>
  view.packet.set && setIn(view, vmtiItemOf(view.packet.set));

const MAX_SHAPES = 64;
const MAX_SHAPE_SIZE = 128;
/** An object for each recent list of names. One that is filled key by key would be a slow hash table. */
const shapes = new Map<number, Shape>();

interface Shape {
  names: string[];
  template: Fields;
}

function shapeOf({ slots, count }: RecordView): Shape {
  let hash = 0;
  for (let at = 0; at < count; at++) hash = (hash * 31 + slots[at].id) & 0xffffff;
  const known = shapes.get(hash);
  let fits = known?.names.length === count;
  for (let at = 0; fits && at < count; at++) fits = known?.names[at] === slots[at].name;
  if (known && fits) return known;
  const names = slots.slice(0, count).map(({ name }) => name);
  if (count > MAX_SHAPE_SIZE) return { names, template: {} };
  if (shapes.size >= MAX_SHAPES) shapes.clear();
  const shape = { names, template: Object.fromEntries(names.map((name) => [name, null])) };
  shapes.set(hash, shape);
  return shape;
}

/** The fields as an object. Its sets and lists are the slots' own, unless `copies` is given. */
export function fieldsOf(view: RecordView, copies = false): Fields {
  const { slots, count } = view;
  const fields = { ...shapeOf(view).template };
  for (let at = 0; at < count; at++) {
    const { name, value } = slots[at];
    fields[name] = copies && typeof value === 'object' ? deepCopy(value) : value;
  }
  return fields;
}

const gathered = { numbers: [Number.NaN], others: [] as unknown[] };

/** `fieldsOf`, for later. Until then its numbers are in one array, which spares the garbage collector an object for each. */
export function keepFields(view: RecordView): () => Fields {
  const { names, template } = shapeOf(view);
  let count = 0;
  for (let at = 0; at < view.count; at++) {
    const slot = view.slots[at];
    gathered.numbers[at] = slot.kind === NUMBER ? slot.shown : Number.NaN;
    if (Number.isNaN(gathered.numbers[at])) gathered.others[count++] = slot.value;
  }
  const numbers = gathered.numbers.slice(0, view.count);
  const others = gathered.others.slice(0, count);
  return () => {
    const fields = { ...template };
    for (let at = 0, other = 0; at < names.length; at++)
      fields[names[at]] = Number.isNaN(numbers[at]) ? others[other++] : numbers[at];
    return fields;
  };
}

/** The record as an object that shares nothing with any other. */
export function toRecord(view: RecordView): KlvRecord {
  const { pts, ptsSource, time, frame, program, pid, offset, standard, checksum } = view.packet;
  const { file, frameTimeStamp, key, value, special, problems, raw } = view;
  const fields = fieldsOf(view, true);
  const record: KlvRecord =
    frame === undefined && file === undefined
      ? { pts, ptsSource, time, program, pid, offset, standard, checksum, fields }
      : {
          ...(file !== undefined && { file }),
          ...{ pts, ptsSource, time },
          ...(frame !== undefined && { frame: frame?.frame ?? null }),
          ...(frameTimeStamp !== undefined && { frameTimeStamp }),
          ...{ program, pid, offset, standard, checksum, fields },
        };
  if (key !== undefined) Object.assign(record, { key, value });
  if (special) record.special = { ...special };
  if (problems) record.problems = deepCopy(problems);
  if (raw !== undefined) record.raw = raw;
  return record;
}
