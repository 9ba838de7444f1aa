import { concat, fromHex } from '../base/bytes.js';
import type { Problem } from '../base/problems.js';
import { suggest } from '../base/suggest.js';
import { bigEndian, encodeBerLength, encodeOid } from './ber.js';
import type { Codec, EncodeContext } from './codec.js';
import { bigIntOf } from './codecs/numbers.js';
import { bytes as opaque } from './codecs/strings.js';
import type { FieldsOf, SetDefinition } from './set.js';

export interface EncodeOptions {
  /** As in a record: they say which bytes a null field had. */
  special?: Record<string, string>;
  problems?: readonly Problem[];
  memory?: Map<string, unknown>;
}

/** A value cannot be encoded. The message begins with the field's dotted path. */
class EncodeError extends RangeError {
  constructor(
    readonly field: string,
    cause: string,
  ) {
    super(field ? `${field}: ${cause}` : cause);
  }
}

export class Encoder implements EncodeContext {
  readonly memory: Map<string, unknown>;
  private readonly path: (string | number)[] = [];

  constructor(private readonly options: EncodeOptions) {
    this.memory = options.memory ?? new Map();
  }

  member<T>(name: string | number, codec: Codec<T>, value: T | null): Uint8Array {
    this.path.push(name);
    const field = this.path.join('.');
    try {
      if (value === null) return this.nullBytes(field, codec);
      const bytes = this.exactBytes(field, value) ?? codec.encode(value, this);
      if (bytes.length > (codec.maxSize ?? Infinity)) throw new RangeError(`longer than ${codec.maxSize} bytes`);
      return bytes;
    } catch (error) {
      throw error instanceof EncodeError ? error : new EncodeError(field, (error as Error).message);
    } finally {
      this.path.pop();
    }
  }

  /** A record rounds an integer that is too large for JSON, and keeps its bytes in a problem. */
  private exactBytes(field: string, value: unknown): Uint8Array | undefined {
    const hex = this.options.problems?.find((problem) => problem.field === field && problem.code === 'item-value')?.hex;
    if (!hex || !(Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER)) return undefined;
    const bytes = fromHex(hex);
    return [true, false].some((signed) => Number(bigIntOf(bytes, signed)) === Number(value)) ? bytes : undefined;
  }

  private nullBytes(field: string, codec: Codec<unknown>): Uint8Array {
    const { special, problems } = this.options;
    const reason = special?.[field];
    if (reason === undefined) return fromHex(problems?.find((problem) => problem.field === field)?.hex ?? '');
    const bytes = reason === 'unknown' ? new Uint8Array(0) : codec.encodeSpecial?.(reason);
    if (!bytes) throw new RangeError(`has no code for "${reason}"`);
    return bytes;
  }

  set(declared: SetDefinition, fields: unknown): Uint8Array {
    if (typeof fields !== 'object' || fields === null || Array.isArray(fields))
      throw new RangeError('expected an object');
    const set = declared.revision?.ofFields(fields as Record<string, unknown>, this) ?? declared;
    const parts: ArrayLike<number>[] = [];
    for (const [name, value] of Object.entries(fields)) {
      if (value === undefined) continue;
      const { tag, codec, repeats } = Object.hasOwn(set.items, name) ? set.items[name] : this.unknownItem(set, name);
      if (name === set.sole) return this.member(name, codec, value);
      const add = (bytes: Uint8Array) => parts.push(tagBytes(set, tag), lengthBytes(set.lengths, bytes.length), bytes);
      if (!repeats) add(this.member(name, codec, value));
      else if (!Array.isArray(value)) throw new EncodeError([...this.path, name].join('.'), 'expected an array');
      else for (const [index, one] of value.entries()) add(this.member(`${name}.${index}`, codec, one));
    }
    return concat(parts);
  }

  private unknownItem(set: SetDefinition, name: string): SetDefinition['items'][string] {
    if (set.tags === 16 ? /^key[\dA-F]{32}$/i.test(name) : /^tag\d+$/.test(name)) {
      return { tag: set.tags === 16 ? name.slice(3) : Number(name.slice(3)), codec: opaque() };
    }
    const near = suggest(name, Object.keys(set.items));
    throw new EncodeError(
      [...this.path, name].join('.'),
      `not a field of ${set.standard}${near ? `; did you mean ${near}?` : ''}`,
    );
  }
}

function fixed(value: number, size: number, what: string): Uint8Array {
  if (value >= 256 ** size) throw new RangeError(`${what} ${value} does not fit ${size} bytes`);
  return bigEndian(value, size);
}

function tagBytes({ tags = 'oid' }: SetDefinition, tag: number | string): ArrayLike<number> {
  return typeof tag === 'string' ? fromHex(tag) : tags === 'oid' ? encodeOid(tag) : fixed(tag, tags, 'tag');
}

function lengthBytes(coding: SetDefinition['lengths'] = 'ber', length: number): ArrayLike<number> {
  return coding === 'ber' ? encodeBerLength(length) : fixed(length, coding, 'length');
}

/** The items alone, as a set is nested. */
export function encodeSet<S extends SetDefinition>(
  set: S,
  fields: FieldsOf<S>,
  options: EncodeOptions = {},
): Uint8Array {
  return new Encoder(options).set(set, fields);
}

/** A whole packet: key, length, items and checksum. */
export function encodePacket<S extends SetDefinition>(
  set: S,
  fields: FieldsOf<S>,
  options?: EncodeOptions,
): Uint8Array {
  const { key, checksum } = set.revision?.ofFields(fields, { memory: new Map() }) ?? set;
  if (!key) throw new RangeError(`this ${set.standard} set has no key of its own`);
  const check = checksum
    ? [tagBytes(set, checksum.tag), lengthBytes(set.lengths, checksum.size), new Uint8Array(checksum.size)]
    : [];
  const value = concat([encodeSet(set, fields, options), ...check]);
  const packet = concat([key, lengthBytes(key.length === 16 ? 'ber' : set.lengths, value.length), value]);
  if (checksum) {
    const at = packet.length - checksum.size;
    packet.set(bigEndian(checksum.compute(packet, 0, at), checksum.size), at);
  }
  return packet;
}
