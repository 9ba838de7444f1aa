import fc from 'fast-check';
import { expect, test } from 'vitest';
import { concat, fromHex } from '../../src/base/bytes.js';
import { encodeBerLength, encodeOid } from '../../src/klv/ber.js';
import { verify } from '../../src/klv/catalog.js';
import { uint } from '../../src/klv/codecs/index.js';
import { decodePacket, decodeSet } from '../../src/klv/decode-set.js';
import { encodePacket, encodeSet } from '../../src/klv/encode-set.js';
import { defineSet } from '../../src/klv/set.js';
import { standardSets } from '../../src/misb/index.js';
import { VERSION } from '../../src/misb/st0903-packs.js';
import { qualityRevision2 } from '../../src/misb/st1108.js';
import { floats, mdap } from '../../src/misb/st1303.js';

const RUNS = { seed: 903, numRuns: 150 };
const withLength = (bytes) => concat([encodeBerLength(bytes.length), bytes]);
const soleOf = (codec) => defineSet({ standard: 'test', sole: 'value', items: { value: { tag: 0, codec } } });
/** JSON has no negative zero. */
const throughJson = (value) => JSON.parse(JSON.stringify(value));

/** Bytes of a likely length, which the codec may still refuse. Sets are filled with items of their own. */
function valueBytes(codec, depth) {
  if (codec.set && depth < 4) {
    const items = setBytes(codec.set, depth + 1);
    const element = codec.schema.items?.properties?.targetId ? items.map((bytes) => concat([[0x81, 5], bytes])) : items;
    return codec.schema.type === 'array' ? fc.array(element.map(withLength), { maxLength: 2 }).map(concat) : items;
  }
  const anyBytes = (length, max = 255) => fc.uint8Array({ minLength: length, maxLength: length, max });
  if (codec.size) return anyBytes(codec.size);
  if (codec.range && codec.schema.type === 'number') return anyBytes(Math.min(3, codec.maxSize));
  const lengths = fc
    .constantFrom(1, 2, 3, 4, 6, 8, 9, 10, 12, 16, 18, 22)
    .map((length) => Math.min(length, codec.maxSize ?? length));
  return fc.oneof(
    lengths.chain((length) => anyBytes(length, 127)),
    anyBytes(10, 127).map(withLength),
    anyBytes(16).map((id) => concat([[1, 2], id])),
  );
}

function setBytes(set, depth) {
  if (set.standard === 'ST 0605') return fc.uint8Array({ minLength: 9, maxLength: 9 });
  // Random bytes seldom make these packs, so their heads are given: three variables, and an array of two by three.
  const head = { 'ST 1010': '039204', 'ST 1303': '0202030301' }[set.standard];
  if (head) return fc.uint8Array({ minLength: 18, maxLength: 18 }).map((bytes) => concat([fromHex(head), bytes]));
  if (set.sole) return valueBytes(set.items[set.sole].codec, depth);
  const items = [...set.byTag.values()].filter(({ tag }) => tag !== set.checksum?.tag);
  const tagOf = ({ tag }) => (typeof tag === 'string' ? fromHex(tag) : set.tags === 1 ? [tag] : encodeOid(tag));
  return fc
    .subarray(items, { minLength: 1, maxLength: Math.min(items.length, depth === 0 ? 30 : 6) })
    .chain((chosen) =>
      fc.tuple(
        ...chosen.map((item) => valueBytes(item.codec, depth).map((bytes) => concat([tagOf(item), withLength(bytes)]))),
      ),
    )
    .map(concat);
}

const cases = [...standardSets, qualityRevision2].flatMap((set, index) =>
  (set.standard === 'ST 0903' ? [3, 6] : [6]).map((version) => ({
    set,
    version,
    name: `${set.standard} (set ${index}, VMTI version ${version})`,
  })),
);

test.each(cases)('$name gives the same fields after encoding', ({ set, version }) => {
  const memory = () => new Map([[VERSION, version]]);
  let sound = 0;
  fc.assert(
    fc.property(setBytes(set, 0), (bytes) => {
      const first = decodeSet(set, bytes, 0, bytes.length, { memory: memory() });
      const { fields, special, problems = [] } = throughJson(first);
      // An item that is out of range, or otherwise at fault, need not be writable.
      for (const { field = '' } of problems) delete fields[field.split('.')[0]];
      // Such a run proves nothing, so another is made in its place.
      fc.pre(Object.keys(fields).length > 0 && !(problems.length > 0 && set.revision));
      const packet = encodePacket(set, fields, { special, memory: memory() });
      expect(throughJson(decodePacket(set, packet, { memory: memory() }).fields)).toEqual(fields);
      expect(['ok', null]).toContain(verify(set, packet, 0, packet.length));
      sound++;
    }),
    RUNS,
  );
  expect(sound).toBe(RUNS.numRuns);
});

test.each(cases.filter(({ set }) => !set.sole))(
  '$name gives back the bytes of its fixed-length numbers',
  ({ set, version }) => {
    const items = [...set.byTag.values()].filter(({ codec }) => codec.size && (codec.range || codec.time));
    for (const { codec, name } of items) {
      const one = soleOf(codec);
      fc.assert(
        fc.property(valueBytes(codec, 0), (bytes) => {
          const memory = new Map([[VERSION, version]]);
          const { fields, special, problems } = decodeSet(one, bytes, 0, bytes.length, { round: true, memory });
          // IMAPB's special values may carry a payload, which no record keeps.
          if (problems || (special && !codec.linear)) return;
          expect(encodeSet(one, fields, { special, memory }), name).toEqual(bytes);
        }),
        { ...RUNS, numRuns: 30 },
      );
    }
  },
);

const arrays = (algorithm, elementSize, value, range = {}) =>
  fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 1, maxLength: 3 }).chain((dimensions) => {
    const count = dimensions.reduce((a, b) => a * b);
    return fc
      .array(value, { minLength: count, maxLength: count })
      .map((values) => ({ dimensions, elementSize, algorithm, ...range, values }));
  });
const quarters = fc.integer({ min: -400, max: 400 }).map((count) => count / 4);

test.each([
  ['half floats', floats, arrays('natural', 2, quarters)],
  ['floats', floats, arrays('natural', 4, fc.float({ noNaN: true, noDefaultInfinity: true }))],
  ['doubles', floats, arrays('natural', 8, fc.double({ noNaN: true, noDefaultInfinity: true }))],
  ['IMAP', floats, arrays('IMAP', 3, quarters, { min: -100, max: 100 })],
  ['booleans', uint, arrays('boolean', 1, fc.nat(1))],
  ['BER-OID numbers', uint, arrays('unsigned', 1, fc.nat())],
  ['runs', uint, arrays('run-length', 2, fc.nat(2))],
])('ST 1303 arrays of %s come back', (_, type, values) => {
  const set = soleOf(mdap(type));
  fc.assert(
    fc.property(values, (value) => {
      expect(decodeSet(set, encodeSet(set, { value }))).toEqual({ fields: { value } });
    }),
    RUNS,
  );
});
