import { suggest } from '../../base/suggest.js';
import { uintAt } from '../ber.js';
import type { Codec, DecodeContext } from '../codec.js';
import { labelOrCode } from '../codec.js';
import { encodeInteger } from './numbers.js';

type Labels = Readonly<Record<number, string>>;

/** Names the codes of another codec's integer. An undefined code is its digits, and a problem. */
export function labelled(labels: Labels, codec: Codec<number>): Codec<string> {
  return {
    size: codec.size,
    maxSize: codec.maxSize,
    range: codec.range,
    schema: { type: 'string', examples: Object.values(labels) },
    decode(bytes, context) {
      const code = codec.decode(bytes, context);
      return code === null ? null : labelledCode(labels, code, context);
    },
    encode: (value, context) => codec.encode(codeOf(labels, value), context),
  };
}

/** A code that was sent, as a record has it. */
export function labelledCode(labels: Labels, code: number, context: DecodeContext): string {
  if (labels[code] === undefined) context.problem('item-value', `the code ${code} is not defined`);
  return labelOrCode(context, code, () => labelOf(labels, code));
}

export function labelOf(labels: Labels, code: number): string {
  return labels[code] ?? String(code);
}

/** The code for a label in any letter case, for digits, or for a code. */
export function codeOf(labels: Labels, value: string | number): number {
  if (typeof value === 'number' || /^\d+$/.test(value)) return Number(value);
  const found = Object.entries(labels).find(([, label]) => label.toLowerCase() === String(value).toLowerCase());
  if (found) return Number(found[0]);
  const near = suggest(String(value), Object.values(labels));
  throw new RangeError(
    `${JSON.stringify(value)} is no known label; ${near ? `did you mean "${near}"?` : `use one of ${Object.values(labels).join(', ')}`}`,
  );
}

const unsigned = (size: number): Codec<number> => ({
  size,
  range: [0, 256 ** size - 1],
  decode: (bytes) => uintAt(bytes, 0, bytes.length),
  encode: (value) => encodeInteger(value, size, false),
});

/** Labels by code, as an object or from 0 on as an array. */
export const enumeration = (labels: Labels, size = 1) => labelled(labels, unsigned(size));

/** Named bits, from the least significant on. */
export function flags<const Name extends string>(names: readonly Name[], size = 1): Codec<Record<Name, boolean>> {
  const properties = Object.fromEntries(names.map((name) => [name, { type: 'boolean' }]));
  return {
    size,
    range: [0, 2 ** names.length - 1],
    schema: { type: 'object', properties },
    decode(bytes, context) {
      const bits = uintAt(bytes, 0, bytes.length);
      if (bits >= 2 ** names.length) context.problem('item-value', 'reserved bits are set');
      const named = () => Object.fromEntries(names.map((name, bit) => [name, (bits & (1 << bit)) !== 0]));
      return labelOrCode(context, bits, named) as Record<Name, boolean>;
    },
    encode(value) {
      if (typeof value !== 'object') return encodeInteger(value, size, false);
      let bits = 0;
      for (const [name, isSet] of Object.entries(value)) {
        const bit = names.indexOf(name as Name);
        if (bit < 0 || typeof isSet !== 'boolean')
          throw new RangeError(`expected true or false for ${names.join(', ')}`);
        if (isSet) bits += 2 ** bit;
      }
      return encodeInteger(bits, size, false);
    },
  };
}
