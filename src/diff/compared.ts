import { sameBytes } from '../base/bytes.js';
import { instantOf, timeField } from '../base/time.js';
import type { Place } from '../check/findings.js';
import { type KlvPacket, keepPacket } from '../flight/packet.js';
import { fieldsOf, type KlvRecord, toRecord } from '../flight/record.js';
import { Rows } from '../flight/rows.js';
import { timeFieldOf } from '../klv/time-stamp.js';

export interface Leniency {
  /** Fields to leave out, by dotted name; a set's name covers its members. */
  ignore?: readonly string[];
  /** How far numbers may differ, by field name, or under `*` for all others. */
  tolerances?: ReadonlyMap<string, number>;
  /** Seconds by which a packet may move against the video. */
  maxShift?: number;
}

/** `a` and `b` are the values where they differ most, or else first. A value that was not sent is left out. */
export interface FieldChange {
  field: string;
  count: number;
  a?: unknown;
  b?: unknown;
}

/** What is compared of a record. A form that does not keep the checksum's state has none. */
export type Said = Pick<KlvRecord<Record<string, unknown>>, 'fields' | 'value' | 'special'> & {
  checksum?: string | null;
};

/** A packet or a stored record on one side of a diff. */
export interface Compared {
  place: Place & Pick<KlvRecord, 'pts'>;
  /** Only those of one kind and one time stamp are partners. The kind is the standard, or else the key. */
  kind: string;
  timeStamp: number | null;
  /** The time stamp as the side's records have it. */
  readonly shownStamp: string | number | null;
  /** The packet, where the side is a recording. */
  bytes?: Uint8Array;
  /** Roughly the bytes that it takes while it waits. */
  readonly weight: number;
  record(): Said;
  /** For a stored record: the same, with its times and labels spelt as a dump spells them. */
  respelt?(): Said;
}

/** Takes the packets of one recording. They stay bytes, and become records only where their partners differ. */
export class PacketSide {
  private readonly rows: Rows;
  /** Reads packets again, out of their order. */
  private readonly again: Rows;

  constructor(readonly numeric: boolean) {
    [this.rows, this.again] = [0, 1].map(() => new Rows({ numeric, round: true }));
  }

  take(packet: KlvPacket): Compared {
    const memory = this.rows.memoryOf(packet.pid);
    const remembered = memory.size > 0 ? [...memory] : undefined;
    // Only so do the codecs learn what later packets depend on.
    const view = this.rows.read(packet);
    const set = view.row?.set;
    const timeStamp = set?.about && !set.timeStamp ? instantOf(timeFieldOf(set, fieldsOf(view))) : packet.timeStamp;
    return new ComparedPacket(keepPacket(packet), packet.standard ?? view.key ?? '', timeStamp, remembered, this);
  }

  decode(packet: KlvPacket, remembered: Remembered): KlvRecord {
    const memory = this.again.memoryOf(packet.pid);
    memory.clear();
    for (const [name, value] of remembered ?? []) memory.set(name, value);
    return toRecord(this.again.read(packet));
  }
}

type Remembered = [string, unknown][] | undefined;

class ComparedPacket implements Compared {
  readonly bytes: Uint8Array;
  private decoded: KlvRecord | undefined = undefined;

  constructor(
    readonly place: KlvPacket,
    readonly kind: string,
    readonly timeStamp: number | null,
    private readonly remembered: Remembered,
    private readonly side: PacketSide,
  ) {
    this.bytes = place.bytes;
  }

  get shownStamp(): string | number | null {
    return this.timeStamp === null ? null : timeField(BigInt(this.timeStamp), this.side.numeric);
  }

  /** With its record, which is kept only where that is small. */
  get weight(): number {
    return this.bytes.length * (this.bytes.length > MAX_KEPT ? 1 : 8);
  }

  record(): KlvRecord {
    const record = this.decoded ?? this.side.decode(this.place, this.remembered);
    if (this.bytes.length <= MAX_KEPT) this.decoded = record;
    return record;
  }
}

const MAX_KEPT = 4096;

/** The fields in which two packets differ. */
export function differences(first: Compared, second: Compared, options: Leniency): FieldChange[] {
  const [x, y] = [first.bytes, second.bytes];
  if (x && y && x.length === y.length && sameBytes(x, 0, y, 0, x.length)) return [];
  const changes = changesIn(first.record(), second.record(), options);
  if (changes.length === 0 || !(first.respelt || second.respelt)) return changes;
  return changesIn(first.respelt?.() ?? first.record(), second.respelt?.() ?? second.record(), options);
}

function changesIn(a: Said, b: Said, options: Leniency): FieldChange[] {
  const changes: FieldChange[] = [];
  compare(a.fields, b.fields, '', options.tolerances?.get('*') ?? 0, options, changes);
  if (a.checksum !== undefined && b.checksum !== undefined)
    compare(a.checksum, b.checksum, 'checksum', 0, options, changes);
  compare(a.value, b.value, 'value', 0, options, changes);
  for (const [path, reason] of Object.entries(a.special ?? {})) {
    const field = path.replace(/\.\d+(?=\.|$)/g, '');
    const ignored = options.ignore?.some((name) => field.startsWith(`${name}.`));
    if (!ignored) compare(reason, b.special?.[path] ?? reason, field, 0, options, changes);
  }
  return changes;
}

function compare(
  a: unknown,
  b: unknown,
  field: string,
  inherited: number,
  options: Leniency,
  changes: FieldChange[],
): void {
  if (a === b || options.ignore?.includes(field)) return;
  const tolerance = options.tolerances?.get(field) ?? inherited;
  if (typeof a === 'number' && typeof b === 'number' && Math.abs(a - b) <= tolerance * (1 + 1e-9)) return;
  if (hasMembers(a) && hasMembers(b)) {
    for (const key of [...Object.keys(a), ...Object.keys(b).filter((name) => !Object.hasOwn(a, name))]) {
      if (a[key] !== b[key])
        compare(
          a[key],
          b[key],
          Array.isArray(a) ? field : field ? `${field}.${key}` : key,
          tolerance,
          options,
          changes,
        );
    }
  } else if (!changes.some((change) => change.field === field))
    changes.push({ field, count: 1, ...(a !== undefined && { a }), ...(b !== undefined && { b }) });
}

export const hasMembers = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;
