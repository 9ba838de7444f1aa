import { LayoutError } from '../../base/bits.js';
import { field, type Part, property, sameName, type Value } from './layout.js';

/** A number, or its text in decimal or hex. Commas may group thousands. */
export function toNumber(value: Value | undefined): number {
  const text = String(value).trim();
  if (/^(\d+(\.\d+)?|\d{1,3}(,\d{3})+|0x[\da-f]+)$/i.test(text)) return Number(text.replaceAll(',', ''));
  throw new LayoutError(`expected a number, not ${JSON.stringify(value)}`);
}

export function toBoolean(value: Value | undefined): boolean {
  if (/^(true|yes|on|1)$/i.test(String(value).trim())) return true;
  if (/^(false|no|off|0)$/i.test(String(value).trim())) return false;
  throw new LayoutError(`expected true or false, not ${JSON.stringify(value)}`);
}

/** An integer field that stands for some other value. */
export function mapped(
  name: string,
  size: number,
  decode: (code: number) => Value,
  encode: (value: Value) => number,
  fallback?: Value,
): Part {
  return field(
    property(name),
    (bits) => decode(bits.uint(size)),
    (bits, value) => bits.uint(size, encode(value)),
    fallback,
  );
}

export const uint = (name: string, size: number, fallback?: number) => mapped(name, size, Number, toNumber, fallback);

/** An identifier: a number that XML and text show in hex. */
export function id(name: string, size: number, fallback?: number): Part {
  const properties = [{ ...property(name), hexDigits: 2 * Math.ceil(size / 8) }];
  return { ...uint(name, size, fallback), properties };
}

/** A number that tells how to build a table, and is not sent. */
export const hint = (name: string): Part =>
  field(
    property(name),
    () => undefined,
    (_, value) => toNumber(value),
    0,
  );

export const among = (value: Value | undefined, ...codes: number[]) => codes.includes(toNumber(value));

export const flag = (name: string, fallback?: boolean) =>
  mapped(name, 1, Boolean, (value) => Number(toBoolean(value)), fallback);

/** A code with a label. One without is its digits. */
export function choice(name: string, size: number, labels: Record<number, string>, fallback?: string): Part {
  const encode = (value: Value) => {
    const found = Object.entries(labels).find(([, label]) => sameName(label, value));
    if (!found && !/^(\d+|0x[\da-f]+)$/i.test(String(value))) {
      throw new LayoutError(`expected one of ${Object.values(labels).join(', ')}, not ${JSON.stringify(value)}`);
    }
    return Number(found ? found[0] : value);
  };
  return mapped(name, size, (code) => labels[code] ?? String(code), encode, fallback);
}

export const scaled = (name: string, size: number, step: number) =>
  mapped(
    name,
    size,
    (code) => code * step,
    (value) => toNumber(value) / step,
  );

function fromBcd(code: number): number {
  if (/[a-f]/.test(code.toString(16))) throw new LayoutError(`0x${code.toString(16)} is not a decimal number`);
  return Number(code.toString(16));
}

export const toBcd = (value: number) => (Number.isInteger(value) ? Number.parseInt(String(value), 16) : value);

/** Decimal digits that count in units of ten to the `power`. */
export function bcd(name: string, size: number, power: number): Part {
  const shift = (value: number, by: number) => Number(`${value}e${by}`);
  return mapped(
    name,
    size,
    (code) => shift(fromBcd(code), power),
    (value) => toBcd(shift(toNumber(value), -power)),
  );
}

/** Bits without meaning. Where a sender sets them otherwise, `reservedBits` keeps what was sent. */
export function reserved(size: number, usual = 2 ** size - 1): Part {
  return {
    properties: [],
    read(from) {
      from.reserved.push(from.bits.uint(size));
      from.unusual ||= from.reserved.at(-1) !== usual;
    },
    write: (to) => to.bits.uint(size, to.reserved.shift() ?? usual),
  };
}
