import type { Lengths } from '../base/problems.js';
import type { JsonSchema } from '../base/values.js';
import { uintAt } from './ber.js';
import type { SetDefinition } from './set.js';

export interface DecodeContext {
  /** Whether times, enumerations and flags are wanted as the integers sent. */
  readonly numeric: boolean;
  /** Whether the values are for people, who want a 32-bit float in the fewest digits that name it. */
  readonly shortFloats?: boolean;
  /** Kept from packet to packet of one stream. */
  readonly memory: Map<string, unknown>;
  /** Says why the value is null, as in `return context.special('out-of-range')`. */
  special(name: string): null;
  /** Reports something about a value that is decoded all the same. */
  problem(code: string, message: string, lengths?: Lengths): void;
  /** Decodes a member of this value, under `name` in the paths of specials and problems. */
  member<T>(name: string | number, codec: Codec<T>, bytes: Uint8Array): T | null;
  /** Counts values against the packet's limit before they are made. It throws past the limit. */
  spend(values: number): void;
}

export interface EncodeContext {
  readonly memory: Map<string, unknown>;
  /** Encodes a member of this value, which may be null. */
  member<T>(name: string | number, codec: Codec<T>, value: T | null): Uint8Array;
}

/** A fixed-size integer whose value is `raw * scale + offset`. It lets hot paths do without `decode`. */
export interface Linear {
  size: number;
  signed: boolean;
  scale: number;
  offset: number;
  /** Digits after the point that keep a value within a tenth of its step. */
  decimals: number;
}

/** Turns an item's bytes into a value and back. Either function throws to refuse, which costs that item alone. */
export interface Codec<T> {
  /** `bytes` is never empty, and holds only during the call. */
  decode(bytes: Uint8Array, context: DecodeContext): T | null;
  encode(value: T, context: EncodeContext): Uint8Array;
  /** The bytes for a null with this reason, if there are any. */
  encodeSpecial?(name: string): Uint8Array | undefined;
  /** The exact length in bytes, or the greatest. */
  size?: number;
  maxSize?: number;
  /** JSON Schema of the value. */
  schema?: JsonSchema;
  range?: readonly [number, number];
  /** The most negative code of a signed one is left to `decode`. */
  linear?: Linear;
  /** Marks a count of microseconds since 1970. */
  time?: true;
  /** The set whose items the value holds. */
  set?: SetDefinition;
}

export type ValueOf<C> = C extends Codec<infer T> ? T : never;

/** What `numeric` makes of a label: its code. The types describe records without that option. */
export function labelOrCode<T>({ numeric }: DecodeContext, code: number, label: () => T): T {
  return numeric ? (code as T) : label();
}

/** The raw integer of a linear item at `at`, or NaN for the code that `decode` must judge. */
export function rawAt(linear: Linear, bytes: Uint8Array, at: number): number {
  return rawOf(linear, uintAt(bytes, at, at + linear.size) << (32 - 8 * linear.size));
}

/** The same, for bytes that stand at the top of a 32-bit word. */
export function rawOf({ size, signed }: Linear, word: number): number {
  if (!signed) return word >>> (32 - 8 * size);
  return word === -0x80000000 ? Number.NaN : word >> (32 - 8 * size);
}

/** The number that `decode` would give for `bytes[start..end)` with nothing to say of it, or else NaN. */
export type Shortcut = (bytes: Uint8Array, start: number, end: number) => number;

/** By the function, so that a codec which takes over another's members but decodes otherwise has none. */
const shortcuts = new WeakMap<Codec<unknown>['decode'], Shortcut>();

export function withShortcut(codec: Codec<number>, shortcut: Shortcut): Codec<number> {
  shortcuts.set(codec.decode, shortcut);
  return codec;
}

/** A way around `decode` for the ordinary values of a number whose length is free. */
export function shortcutOf({ decode, size, maxSize = Infinity }: Codec<unknown>): Shortcut | undefined {
  const shortcut = shortcuts.get(decode);
  const [least, most] = [size ?? 1, size ?? maxSize];
  return (
    shortcut &&
    ((bytes, start, end) => (end - start >= least && end - start <= most ? shortcut(bytes, start, end) : Number.NaN))
  );
}

/** Whether the value is one set, and not a list of them. */
export const isNested = ({ set, schema }: Codec<unknown>) => set !== undefined && schema?.type === 'object';
