import { BitReader, BitWriter, LayoutError, within } from '../../base/bits.js';

export type Value = number | string | boolean | null | Values | Values[];
/** A parsed table, descriptor or loop entry. */
export interface Values {
  [key: string]: Value | undefined;
}

/** One key of `Values`, and how XML shows it. */
export interface Property {
  key: string;
  /** The name of its attribute or element. */
  name: string;
  form: 'attribute' | 'element' | 'content' | 'list' | 'group' | 'descriptors';
  hexDigits?: number;
  /** That of a list's entries or of a group. */
  layout?: Layout;
}

export interface Reading {
  bits: BitReader;
  values: Values;
  /** The keys that a flag has announced. */
  announced: Set<string>;
  /** Each reserved field so far, and whether any has another value than the standard's. */
  reserved: number[];
  unusual: boolean;
}

export interface Writing {
  bits: BitWriter;
  values: Values;
  reserved: number[];
}

/** A run of bits, which can be read and written. */
export interface Part {
  properties: Property[];
  read(from: Reading): void;
  write(to: Writing): void;
}

export type Layout = Part[];

/** `PCR_PID` in XML is `pcrPid` in JSON. */
export const keyOf = (name: string) => name.toLowerCase().replace(/_(.)/g, (_, first) => first.toUpperCase());

export const sameName = (name: string, other: unknown) => name.toLowerCase() === String(other).toLowerCase();

export const property = (name: string, form: Property['form'] = 'attribute'): Property => ({
  key: keyOf(name),
  name,
  form,
});

export const propertiesOf = (layout: Layout) => [
  ...layout.flatMap((part) => part.properties),
  property('reserved_bits'),
];

export function readLayout(layout: Layout, bits: BitReader): Values {
  const from: Reading = { bits, values: {}, announced: new Set(), reserved: [], unusual: false };
  for (const part of layout) part.read(from);
  if (from.unusual) from.values.reservedBits = from.reserved.join(' ');
  return from.values;
}

/** Reads bytes that the layout must use up. */
export function parseLayout(layout: Layout, bytes: Uint8Array): Values {
  const bits = new BitReader(bytes);
  const values = readLayout(layout, bits);
  if (bits.left > 0) throw new LayoutError(`${bits.left} bytes are left over`);
  return values;
}

export function asValues(value: unknown): Values {
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as Values;
  throw new LayoutError('expected an object');
}

export function buildLayout(layout: Layout, given: unknown): number[] {
  const values = asValues(given);
  const keys = propertiesOf(layout).map(({ key }) => key);
  const stray = Object.keys(values).find((key) => !keys.includes(key));
  if (stray) throw new LayoutError(`unknown key "${stray}"`);
  const reserved = values.reservedBits === undefined ? [] : String(values.reservedBits).split(' ').map(Number);
  const to = { bits: new BitWriter(), values, reserved };
  for (const part of layout) part.write(to);
  return to.bits.data;
}

/** A part that holds one value. Without a fallback, the value must be given. */
export function field(
  shown: Property,
  read: (bits: BitReader) => Value | undefined,
  write: (bits: BitWriter, value: Value) => void,
  fallback?: Value,
): Part {
  return {
    properties: [shown],
    read({ bits, values }) {
      const value = read(bits);
      if (value !== undefined) values[shown.key] = value;
    },
    write({ bits, values }) {
      const value = values[shown.key] === undefined ? fallback : values[shown.key];
      if (value === undefined) throw new LayoutError(`${shown.name} is missing`);
      within(shown.name, () => write(bits, value));
    },
  };
}
