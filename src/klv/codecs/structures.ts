import { concat } from '../../base/bytes.js';
import type { JsonSchema, Members } from '../../base/values.js';
import { Cursor, encodeBerLength, encodeOid } from '../ber.js';
import type { Codec, DecodeContext, EncodeContext, ValueOf } from '../codec.js';
import type { Decoder } from '../decoder.js';
import type { Encoder } from '../encode-set.js';
import type { FieldsOf, SetDefinition } from '../set.js';

/** A codec whose bytes show where they end, so that it can stand in a pack or a list. */
export interface Delimited<T> extends Codec<T> {
  /** Takes its value's bytes from the cursor. Without this, `size` bytes are taken, or else all that are left. */
  take?(cursor: Cursor): Uint8Array;
  /** Adds whatever `take` strips. */
  frame?(value: Uint8Array): Uint8Array;
  /** In a pack it may be left off, with all that follow. */
  optional?: boolean;
  default?: T;
}

export const oid: Delimited<number> = {
  schema: { type: 'integer' },
  take(cursor) {
    const { at } = cursor;
    cursor.oid();
    return cursor.bytes.subarray(at, cursor.at);
  },
  decode(bytes) {
    const cursor = new Cursor(bytes);
    const value = cursor.oid();
    if (cursor.left > 0) throw new RangeError('bytes follow a BER-OID number');
    return value;
  },
  encode: (value) => Uint8Array.from(encodeOid(value)),
};

/** A value behind its own BER length. Length 0 makes it null. */
export function withLength<T>(codec: Codec<T>): Delimited<T> {
  return {
    ...codec,
    take: (cursor) => cursor.take(cursor.berLength()),
    frame: (value) => concat([encodeBerLength(value.length), value]),
  };
}

export function optional<T>(codec: Delimited<T>, fallback?: T): Delimited<T> & { optional: true } {
  return { ...codec, optional: true, default: fallback };
}

function readMember<T>(cursor: Cursor, name: string | number, codec: Delimited<T>, context: DecodeContext): T | null {
  return context.member(name, codec, codec.take?.(cursor) ?? cursor.take(codec.size ?? cursor.left));
}

function writeMember<T>(name: string | number, codec: Delimited<T>, value: T | null, context: EncodeContext) {
  const bytes = context.member(name, codec, value);
  if (codec.frame) return codec.frame(bytes);
  if (bytes.length === 0 && (codec.size || codec.take)) throw new RangeError(`${name} cannot be null`);
  return bytes;
}

export const nullable = (schema: JsonSchema = {}): JsonSchema =>
  schema.type ? { ...schema, type: [schema.type, 'null'].flat() } : schema;

/** Values one after another, to the end. */
export function list<T>(codec: Delimited<T>): Codec<(T | null)[]> {
  return {
    schema: { type: 'array', items: nullable(codec.schema) },
    set: codec.set,
    decode(bytes, context) {
      const values: (T | null)[] = [];
      for (const cursor = new Cursor(bytes); cursor.left > 0; )
        values.push(readMember(cursor, values.length, codec, context));
      return values;
    },
    encode(values, context) {
      if (!Array.isArray(values)) throw new RangeError('expected an array');
      return concat(values.map((value, index) => writeMember(index, codec, value, context)));
    },
  };
}

/** Values that each have a BER length, to the end. */
export const series = <T>(codec: Codec<T>) => list(withLength(codec));

type PackCodecs = Record<string, Delimited<unknown>>;
type Optionals<M extends PackCodecs> = {
  [Name in keyof M]: M[Name] extends { optional: true } ? Name : never;
}[keyof M];
export type PackOf<M extends PackCodecs> = { [Name in Exclude<keyof M, Optionals<M>>]: ValueOf<M[Name]> | null } & {
  [Name in Optionals<M>]?: ValueOf<M[Name]> | null;
};

/** Members in a fixed order, without tags. An `open` pack may gain members, so bytes after the last are no fault. */
export function pack<M extends PackCodecs>(members: M, { open = false } = {}): Codec<PackOf<M>> {
  const entries = Object.entries(members);
  return {
    get schema() {
      return {
        type: 'object',
        properties: Object.fromEntries(entries.map(([name, codec]) => [name, nullable(codec.schema)])),
      };
    },
    decode(bytes, context) {
      const cursor = new Cursor(bytes);
      const value: Record<string, unknown> = {};
      for (const [name, codec] of entries) {
        if (cursor.left > 0 || !codec.optional) value[name] = readMember(cursor, name, codec, context);
        else if (codec.default !== undefined) value[name] = codec.default;
      }
      if (cursor.left > 0 && !open) throw new RangeError(`${cursor.left} bytes follow the last member`);
      return value as PackOf<M>;
    },
    encode(value, context) {
      if (typeof value !== 'object' || Array.isArray(value)) throw new RangeError('expected an object');
      const given: Record<string, unknown> = value;
      const stranger = Object.keys(given).find((name) => !Object.hasOwn(members, name));
      if (stranger) throw new RangeError(`has no member ${stranger}; it has ${Object.keys(members).join(', ')}`);
      const count = 1 + entries.findLastIndex(([name, codec]) => !codec.optional || given[name] !== undefined);
      return concat(
        entries.slice(0, count).map(([name, codec]) => {
          if (given[name] === undefined && !codec.frame) throw new RangeError(`${name} is missing`);
          return writeMember(name, codec, given[name] ?? null, context);
        }),
      );
    },
  };
}

/** Gives another codec's value a new shape. */
export function reshaped<A, B>(
  codec: Delimited<A>,
  shape: { schema?: JsonSchema; decode(value: A, context: DecodeContext): B; encode(value: B): A },
): Delimited<B> {
  return {
    size: codec.size,
    maxSize: codec.maxSize,
    take: codec.take,
    frame: codec.frame,
    schema: shape.schema,
    decode(bytes, context) {
      const value = codec.decode(bytes, context);
      return value === null ? null : shape.decode(value, context);
    },
    encode: (value, context) => codec.encode(shape.encode(value), context),
  };
}

/** A set as the value of an item. One that holds itself is given as a function. */
export function nested<S extends SetDefinition>(set: S | (() => S)): Codec<FieldsOf<S>> {
  const resolve = () => (typeof set === 'function' ? set() : set);
  return {
    schema: { type: 'object' },
    get set() {
      return resolve();
    },
    decode: (bytes, context) => decodeNested(resolve(), bytes, context),
    encode: (value, context) => (context as Encoder).set(resolve(), value),
  };
}

/** Decodes the items of a set within an item. They follow those that `fields` already has. */
export function decodeNested<S extends SetDefinition, F extends Members>(
  set: S,
  bytes: Uint8Array,
  context: DecodeContext,
  fields?: F,
) {
  return (context as Decoder).set(set, bytes, fields) as F & FieldsOf<S>;
}
