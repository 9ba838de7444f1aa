import { BitReader, type BitWriter, LayoutError, within } from '../../base/bits.js';
import { fromHex, toHex } from '../../base/bytes.js';
import {
  buildLayout,
  field,
  keyOf,
  type Layout,
  type Part,
  parseLayout,
  property,
  readLayout,
  type Value,
  type Values,
} from './layout.js';

/** Where a run of bytes ends. */
export interface Extent {
  read(bits: BitReader): Uint8Array;
  write(bits: BitWriter, bytes: ArrayLike<number> & Iterable<number>): void;
}

/** To the end of what holds it. */
export const rest: Extent = { read: (bits) => bits.bytes(), write: (bits, bytes) => bits.bytes(bytes) };

/** Behind a length of `size` bits. */
export const sized = (size: number): Extent => ({
  read: (bits) => bits.bytes(bits.uint(size)),
  write(bits, bytes) {
    if (bytes.length >= 2 ** size) throw new LayoutError(`${bytes.length} bytes, where ${2 ** size - 1} is the most`);
    bits.uint(size, bytes.length);
    bits.bytes(bytes);
  },
});

export const fixed = (count: number): Extent => ({
  read: (bits) => bits.bytes(count),
  write(bits, bytes) {
    if (bytes.length !== count) throw new LayoutError(`${bytes.length} bytes, where there must be ${count}`);
    bits.bytes(bytes);
  },
});

export function toBytes(value: Value | undefined): Uint8Array {
  try {
    return fromHex(String(value ?? ''));
  } catch {
    throw new LayoutError('expected pairs of hex digits');
  }
}

export function toList(value: Value): Values[] {
  if (!Array.isArray(value)) throw new LayoutError('expected an array');
  return value;
}

/** Bytes as hex, left out where there are none. */
export const data = (name: string, extent = rest, form: 'element' | 'content' = 'element') =>
  field(
    property(name, form),
    (bits) => toHex(extent.read(bits)) || undefined,
    (bits, value) => extent.write(bits, toBytes(value)),
    '',
  );

const buildEntries = (layout: Layout, value: Value) =>
  toList(value).flatMap((entry, index) => within(`entry ${index + 1}`, () => buildLayout(layout, entry)));

/** A loop that fills its extent. JSON has it under `key`, and XML as elements called `name`. */
export function list(key: string, name: string, layout: Layout, extent = rest): Part {
  const read = (outer: BitReader) => {
    const bits = new BitReader(extent.read(outer));
    const entries: Values[] = [];
    while (bits.left > 0) entries.push(readLayout(layout, bits));
    return entries;
  };
  const write = (bits: BitWriter, value: Value) => extent.write(bits, buildEntries(layout, value));
  return field({ key, name, form: 'list', layout }, read, write, []);
}

/** A loop behind a count of `size` bits, and whatever stands `between` the two. */
export function counted(key: string, name: string, size: number, layout: Layout, between: Layout = []): Part {
  return {
    properties: [{ key, name, form: 'list', layout }],
    read(from) {
      const length = from.bits.uint(size);
      for (const part of between) part.read(from);
      from.values[key] = Array.from({ length }, () => readLayout(layout, from.bits));
    },
    write: (to) =>
      within(name, () => {
        const entries = toList(to.values[key] ?? []);
        to.bits.uint(size, entries.length);
        for (const part of between) part.write(to);
        to.bits.bytes(buildEntries(layout, entries));
      }),
  };
}

/** A nested object that ends by itself. */
export const nested = (name: string, layout: Layout) =>
  field(
    { ...property(name, 'group'), layout },
    (bits) => readLayout(layout, bits),
    (bits, value) => bits.bytes(buildLayout(layout, value)),
  );

/** A nested object, left out where its extent is empty. */
export function group(name: string, layout: Layout, extent = rest): Part {
  const read = (bits: BitReader) => {
    const bytes = extent.read(bits);
    return bytes.length > 0 ? parseLayout(layout, bytes) : undefined;
  };
  const write = (bits: BitWriter, value: Value) => extent.write(bits, value === null ? [] : buildLayout(layout, value));
  return field({ ...property(name, 'group'), layout }, read, write, null);
}

/** Parts that are there only if the values before them say so. */
export const when = (test: (values: Values) => boolean, ...layout: Layout): Part => ({
  properties: layout.flatMap((part) => part.properties),
  read(from) {
    if (test(from.values)) for (const part of layout) part.read(from);
  },
  write(to) {
    if (test(to.values)) for (const part of layout) part.write(to);
  },
});

/** A part that is written if it is given, and never read: its bytes are printed with those that follow. */
export const buildOnly = (part: Part): Part => ({
  ...when((values) => values[part.properties[0].key] !== undefined, part),
  read() {},
});

/** A bit that tells whether the `optional` field of this name follows. */
export const announce = (name: string): Part => ({
  properties: [],
  read({ bits, announced }) {
    if (bits.uint(1)) announced.add(keyOf(name));
  },
  write: ({ bits, values }) => bits.uint(1, Number(values[keyOf(name)] !== undefined)),
});

export function optional(part: Part, ...before: Layout): Part {
  const [{ key }] = part.properties;
  return {
    ...when((values) => values[key] !== undefined, ...before, part),
    read(from) {
      if (!from.announced.has(key)) return;
      for (const each of [...before, part]) each.read(from);
      from.values[key] ??= '';
    },
  };
}
