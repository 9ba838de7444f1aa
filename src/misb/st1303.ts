import { concat, sameBytes, viewOf } from '../base/bytes.js';
import { Cursor, encodeOid } from '../klv/ber.js';
import type { Codec, DecodeContext, EncodeContext } from '../klv/codec.js';
import { labelOrCode } from '../klv/codec.js';
import { float, imapb, uint } from '../klv/codecs/index.js';
import { codeOf, labelOf } from '../klv/codecs/labels.js';
import { checkNumber } from '../klv/codecs/numbers.js';
import { defineSet } from '../klv/set.js';

/** A multi-dimensional array pack. Its values are flat, the last index running fastest; booleans are 0 and 1. */
export interface Mdap {
  dimensions: number[];
  /** Bytes in one element. */
  elementSize: number;
  algorithm: string;
  /** The range of the IMAP algorithm. */
  min?: number;
  max?: number;
  values: (number | null)[];
}

/** The codec of an element of `size` bytes whose first index is `row`. The parent standard decides it. */
export type ElementType = (size: number, row: number) => Codec<number>;

const ALGORITHMS = { 1: 'natural', 2: 'IMAP', 3: 'boolean', 4: 'unsigned', 5: 'run-length' };
const [NATURAL, IMAP, BOOLEAN, UNSIGNED, RUN_LENGTH] = [1, 2, 3, 4, 5];
const MAX_DIMENSIONS = 32;
const MAX_ELEMENT_SIZE = 8;

const product = (sizes: number[]) => sizes.reduce((a, b) => a * b, 1);
const times = <T>(length: number, make: (index: number) => T) => Array.from({ length }, (_, index) => make(index));

function halfFloatBits(value: number): number {
  const size = Math.abs(value);
  const exponent = Math.max(-14, Math.floor(Math.log2(size)));
  const bits = Number.isNaN(value) ? 0x7e00 : size === Infinity ? 0x7c00 : (exponent + 14) * 1024 + Math.round(size * 2 ** (10 - exponent));
  return bits | (value < 0 || Object.is(value, -0) ? 0x8000 : 0);
}

/** Floats of exactly the array's element size. */
export const floats: ElementType = (size) => {
  const double = float(8);
  const narrowed = (bytes: Uint8Array) => {
    const value = viewOf(bytes).getFloat64(0);
    const narrow = new Uint8Array(size);
    if (size === 4) viewOf(narrow).setFloat32(0, value);
    else if (size === 2) viewOf(narrow).setUint16(0, halfFloatBits(value));
    return size === 2 || size === 4 ? narrow : bytes;
  };
  const most = size === 2 ? 65504 : size === 4 ? 3.4028234663852886e38 : Infinity;
  return {
    decode: double.decode,
    encode: (value, context) => narrowed(double.encode(checkNumber(value, -most, most), context)),
    encodeSpecial(name) {
      const bytes = double.encodeSpecial?.(name);
      return bytes && narrowed(bytes);
    },
  };
};

/** Each element's codec by its flat index. */
function codecsOf({ dimensions, elementSize, min, max }: Omit<Mdap, 'values'>, algorithm: number, type: ElementType) {
  if (algorithm === IMAP) {
    if (min === undefined || max === undefined || !(min < max) || !Number.isFinite(max - min)) {
      throw new RangeError('IMAP needs a min below its max');
    }
    const codec = imapb(min, max, elementSize);
    return () => codec;
  }
  const rowSize = product(dimensions.slice(1));
  const rows: Codec<number>[] = [];
  return (index: number) => {
    const row = Math.floor(index / rowSize);
    rows[row] ??= type(elementSize, row);
    return rows[row];
  };
}

/** The bytes of each element: a default, overlaid by boxes of one value each. */
function readPatches(cursor: Cursor, dimensions: number[], size: number, context: DecodeContext): Uint8Array[] {
  const elements = new Array<Uint8Array>(product(dimensions)).fill(cursor.take(size));
  while (cursor.left > 0) {
    const value = cursor.take(size);
    const starts = dimensions.map(() => cursor.oid());
    const extents = dimensions.map(() => cursor.oid());
    if (dimensions.some((length, axis) => starts[axis] + extents[axis] > length)) throw new RangeError('a run leaves the array');
    if (extents.includes(0)) continue;
    context.spend(product(extents));
    let indices = [0];
    dimensions.forEach((length, axis) => {
      indices = indices.flatMap((outer) => times(extents[axis], (step) => outer * length + starts[axis] + step));
    });
    for (const index of indices) elements[index] = value;
  }
  return elements;
}

/** The first element is the default, and each run of another value along the last index is a patch. */
function writePatches(elements: Uint8Array[], dimensions: number[]): ArrayLike<number>[] {
  const same = (a: number, b: number) => sameBytes(elements[a], 0, elements[b], 0, elements[a].length);
  const width = dimensions[dimensions.length - 1];
  const parts: ArrayLike<number>[] = [elements[0]];
  for (let start = 0, end = 1; start < elements.length; start = end++) {
    while (end % width !== 0 && same(start, end)) end++;
    if (same(0, start)) continue;
    const starts = dimensions.map((length, axis) => Math.floor(start / product(dimensions.slice(axis + 1))) % length);
    const extents = [...dimensions.slice(1).fill(1), end - start];
    parts.push(elements[start], [...starts, ...extents].flatMap(encodeOid));
  }
  return parts;
}

function readValues(cursor: Cursor, array: Omit<Mdap, 'values'>, algorithm: number, type: ElementType, context: DecodeContext) {
  const { dimensions, elementSize } = array;
  const count = product(dimensions);
  // A few bytes can declare any size, so it is counted before anything is made.
  if (algorithm > IMAP) context.spend(count);
  if (algorithm === BOOLEAN) {
    const bits = cursor.take(Math.ceil(count / 8));
    return times(count, (index) => (bits[index >> 3] >> (7 - (index & 7))) & 1);
  }
  if (algorithm === UNSIGNED) {
    const bias = cursor.oid();
    return times(count, () => cursor.oid() + bias);
  }
  const codecAt = codecsOf(array, algorithm, type);
  const patched = algorithm === RUN_LENGTH ? readPatches(cursor, dimensions, elementSize, context) : undefined;
  const values: Mdap['values'] = [];
  for (let i = 0; i < count; i++) values.push(context.member(`values.${i}`, codecAt(i), patched?.[i] ?? cursor.take(elementSize)));
  return values;
}

function writeValues(array: Mdap, algorithm: number, type: ElementType, context: EncodeContext): ArrayLike<number>[] {
  const { dimensions, elementSize, min = 0, max = 0, values } = array;
  if (algorithm === BOOLEAN) {
    const bits = new Uint8Array(Math.ceil(values.length / 8));
    for (const [index, value] of values.entries()) bits[index >> 3] |= checkNumber(value, 0, 1) << (7 - (index & 7));
    return [bits];
  }
  if (algorithm === UNSIGNED) return [[0], ...values.map((value) => encodeOid(checkNumber(value, 0, Infinity)))];
  const codecAt = codecsOf(array, algorithm, type);
  const elements = values.map((value, index) => context.member(`values.${index}`, codecAt(index), value));
  if (elements.some((element) => element.length !== elementSize)) throw new RangeError(`every value needs ${elementSize} bytes`);
  if (algorithm === RUN_LENGTH) return writePatches(elements, dimensions);
  const bound = float([min, max].every((value) => Math.fround(value) === value) ? 4 : 8);
  return algorithm === IMAP ? [bound.encode(min, context), bound.encode(max, context), concat(elements)] : elements;
}

function checkShape(dimensions: number[], elementSize: number, algorithm: number): void {
  if (!Array.isArray(dimensions) || dimensions.length === 0 || dimensions.includes(0))
    throw new RangeError('an array needs dimensions from 1');
  if (!(elementSize <= MAX_ELEMENT_SIZE)) throw new RangeError(`elementSize must be 0 to ${MAX_ELEMENT_SIZE}`);
  if (algorithm < NATURAL || algorithm > RUN_LENGTH) throw new RangeError(`array algorithm ${algorithm} is not defined`);
}

export function mdap(type: ElementType): Codec<Mdap> {
  return {
    schema: { type: 'object' },
    decode(bytes, context) {
      const cursor = new Cursor(bytes);
      const dimensions = times(checkNumber(cursor.oid(), 1, MAX_DIMENSIONS), () => cursor.oid());
      const [elementSize, algorithm] = [cursor.oid(), cursor.oid()];
      checkShape(dimensions, elementSize, algorithm);
      const label = labelOrCode(context, algorithm, () => labelOf(ALGORITHMS, algorithm));
      const array: Omit<Mdap, 'values'> = { dimensions, elementSize, algorithm: label };
      if (elementSize === 0) return { ...array, values: [] };
      if (algorithm === IMAP) {
        const size = (cursor.left - product(dimensions) * elementSize) / 2;
        if (size !== 4 && size !== 8) throw new RangeError('the bytes do not fit the dimensions');
        [array.min, array.max] = times(2, () => float().decode(cursor.take(size), context) ?? undefined);
      }
      const values = readValues(cursor, array, algorithm, type, context);
      if (cursor.left > 0) throw new RangeError(`${cursor.left} bytes follow the last element`);
      return { ...array, values };
    },
    encode(array, context) {
      const { dimensions, elementSize, values } = array;
      const algorithm = codeOf(ALGORITHMS, array.algorithm ?? NATURAL);
      checkShape(dimensions, elementSize, algorithm);
      const count = elementSize === 0 ? 0 : product(dimensions);
      if (!Array.isArray(values) || values.length !== count) throw new RangeError(`expected ${count} values`);
      const head = [dimensions.length, ...dimensions, elementSize, algorithm].flatMap(encodeOid);
      return concat([head, ...(count > 0 ? writeValues(array, algorithm, type, context) : [])]);
    },
  };
}

/** With no parent to give the elements a type, they are the unsigned integers sent. */
export const loneArray = defineSet({
  standard: 'ST 1303',
  key: '060E2B34020501010E01030306000000',
  sole: 'array',
  items: () => ({ array: { tag: 0, codec: mdap(uint) } }),
});
