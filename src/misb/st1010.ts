import { concat } from '../base/bytes.js';
import { Cursor, encodeOid } from '../klv/ber.js';
import type { Codec } from '../klv/codec.js';
import { float, imapb } from '../klv/codecs/index.js';
import { defineSet } from '../klv/set.js';

/** Standard deviations, and the upper triangle of their correlations row by row. */
export interface Sdcc {
  size: number;
  sigma: (number | null)[];
  rho: (number | null)[];
}

const numbers = { type: 'array', items: { type: ['number', 'null'] } };

export const sdcc: Codec<Sdcc> = {
  schema: { type: 'object', properties: { size: { type: 'integer' }, sigma: numbers, rho: numbers } },
  decode(bytes, context) {
    const cursor = new Cursor(bytes);
    const size = cursor.oid();
    const first = cursor.uint(1);
    const second = first & 0x80 ? cursor.uint(1) : undefined;
    const sparse = first & (second === undefined ? 0x08 : 0x20);
    const sigmaSize = second === undefined ? (first >> 4) & 7 : second & 15;
    const rhoSize = first & (second === undefined ? 7 : 15);
    if (sigmaSize > 0 && (second ?? 0) & 0x10) throw new RangeError('deviations in IMAPB have no range here');
    const pairs = (size * (size - 1)) / 2;
    const present = sparse ? cursor.take(Math.ceil(pairs / 8)) : undefined;
    const read = (name: string, count: number, width: number, codec: Codec<number>, bits?: Uint8Array) => {
      const values: (number | null)[] = [];
      if (bits) context.spend(count);
      for (let i = 0; width > 0 && i < count; i++) {
        const sent = !bits || bits[i >> 3] & (0x80 >> (i & 7));
        values.push(sent ? context.member(`${name}.${i}`, codec, cursor.take(width)) : 0);
      }
      return values;
    };
    const sigma = read('sigma', size, sigmaSize, float());
    const rho = read('rho', pairs, rhoSize, second === undefined || first & 0x10 ? imapb(-1, 1, rhoSize) : float(), present);
    if (cursor.left > 0) throw new RangeError(`${cursor.left} bytes follow the last correlation`);
    return { size, sigma, rho };
  },
  /** Mode 2, dense, in floats as wide as the values need. Special correlations take IMAPB, which has codes for all. */
  encode({ size, sigma, rho }, context) {
    const write = (name: string, values: (number | null)[], count: number, mayMap = false) => {
      if (!Array.isArray(values) || (values.length > 0 && values.length !== count)) throw new RangeError(`${name} needs ${count} values`);
      const mapped = mayMap && values.includes(null);
      const width = !mapped && values.every((value) => value === null || Math.fround(value) === value) ? 4 : 8;
      const parts = values.map((value, i) => context.member(`${name}.${i}`, mapped ? imapb(-1, 1, width) : float(width), value));
      if (parts.some((part) => part.length !== width)) throw new RangeError(`${name} cannot hold an unknown value`);
      return { control: values.length > 0 ? width | (mapped ? 0x10 : 0) : 0, bytes: concat(parts) };
    };
    const deviations = write('sigma', sigma, size);
    const correlations = write('rho', rho, (size * (size - 1)) / 2, true);
    return concat([encodeOid(size), [0x80 | correlations.control, deviations.control], deviations.bytes, correlations.bytes]);
  },
};

export const loneSdcc = defineSet({
  standard: 'ST 1010',
  key: '060E2B34020501010E01030321000000',
  sole: 'sdccFlp',
  items: { sdccFlp: { tag: 0, codec: sdcc, title: 'SDCC-FLP' } },
});
