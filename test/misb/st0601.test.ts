import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { concat, fromHex, toHex } from '../../src/base/bytes.js';
import { isoTime, parseInstant } from '../../src/base/time.js';
import { imapb } from '../../src/klv/codecs/index.js';
import { decodePacket, decodeSet } from '../../src/klv/decode-set.js';
import { MAX_DEPTH, MAX_PROBLEMS } from '../../src/klv/decoder.js';
import { encodePacket, encodeSet } from '../../src/klv/encode-set.js';
import { defineSet } from '../../src/klv/set.js';
import { uasDatalink } from '../../src/misb/st0601.js';
import { item, packetOf } from '../support/packet.js';
import { vectors } from '../support/vectors.js';

const decode = (...items) => decodePacket(uasDatalink, packetOf(...items));

function expectValue(got, want, path, { special, tolerance = 0 }) {
  if (want?.special) expect([got, special[path]]).toEqual([null, want.special]);
  else if (typeof want === 'number') expect(Math.abs(got - want)).toBeLessThanOrEqual(tolerance);
  else if (typeof want !== 'object' || want === null) expect(got).toBe(want);
  else {
    expect(Object.keys(got).sort()).toEqual(Object.keys(want).sort());
    for (const key of Object.keys(want)) expectValue(got[key], want[key], `${path}.${key}`, { special, tolerance });
  }
}

describe('the vectors of ST 0601', () => {
  test.each(vectors('st0601').filter(({ tag }) => tag !== 1))(
    'tag $tag $hex',
    ({ tag, hex, value, tolerance, detail }) => {
      const { name, repeats, codec } = uasDatalink.byTag.get(tag);
      const { fields, special, problems } = decodePacket(uasDatalink, packetOf(item(tag, hex)), { numeric: true });
      const got = repeats ? fields[name][0] : fields[name];
      const isUndefined = codec.schema?.examples && /^\d+$/.test(decode(item(tag, hex)).fields[name]);
      expect(problems?.map(({ code }) => code)).toEqual(isUndefined ? ['item-value'] : undefined);
      if (value.items)
        expect(Object.keys(got)).toEqual(value.items.map((member) => codec.set.byTag.get(member.tag).name));
      else if (tag === 94) expect(decode(item(tag, hex)).fields[name]).toMatchObject(detail);
      else expectValue(got, value, name, { special, tolerance });
      const again = encodePacket(uasDatalink, fields, { special });
      expect(decodePacket(uasDatalink, again, { numeric: true })).toEqual({ fields, special, problems });
      if (codec.size) expect(again).toEqual(packetOf(item(tag, hex)));
    },
  );

  test('all 143 tags are in the table', () => {
    expect([...uasDatalink.byTag.keys()]).toEqual(Array.from({ length: 143 }, (_, index) => index + 1));
  });
});

test.each(vectors('st1201'))('IMAPB($min, $max) $hex', ({ min, max, hex, value, tolerance, input }) => {
  const set = defineSet({ standard: 'test', items: { x: { tag: 1, codec: imapb(min, max, hex.length / 2) } } });
  const { fields, special } = decodeSet(set, item(1, hex));
  expectValue(fields.x, value, 'x', { special, tolerance });
  if (typeof input === 'number') expect(toHex(encodeSet(set, { x: input }).subarray(2))).toBe(hex);
});

test.each([
  [117, '00'],
  [142, '0A 3480000001 4B00000001'],
])('IMAPB of an unusual length encodes back: tag %i %s', (tag, hex) => {
  expect(encodePacket(uasDatalink, decode(item(tag, hex)).fields)).toEqual(packetOf(item(tag, hex)));
});

test('times, enumerations and flags are words unless numeric', () => {
  expect(decode(item(2, '000459F4A6AA4AA8'), item(34, '02'), item(63, '63'), item(47, '21')).fields).toEqual({
    precisionTimeStamp: '2008-10-24T00:13:29.913000Z',
    icingDetected: 'Icing Detected',
    sensorFieldOfViewName: '99',
    genericFlagData: {
      laserRange: true,
      autoTrack: false,
      irPolarityBlackHot: false,
      icingDetected: false,
      slantRangeMeasured: false,
      imageInvalid: true,
    },
  });
});

test('any time prints as Date would print it, and parses back', () => {
  const property = fc.property(fc.bigInt(0n, 2n ** 64n - 1n), fc.nat(20), (count, shift) => {
    const microseconds = count >> BigInt(shift);
    expect(parseInstant(isoTime(microseconds))).toBe(microseconds);
    const date = new Date(Number(microseconds / 1000n));
    if (!Number.isNaN(date.getTime())) expect(isoTime(microseconds).slice(0, -4)).toBe(date.toISOString().slice(0, -1));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

describe('a bad item costs that item alone', () => {
  const speed = item(56, '28');
  test.each([
    ['a wrong length', item(13, '010203'), 'sensorLatitude', null, 'item-length'],
    ['zero padding', item(22, '0000FFFF'), 'targetWidth', 10_000, 'zero-padded'],
    ['vendor bytes in a pack', item(141, '7F0102'), 'waypointList', null, 'item-value'],
    ['vendor bytes in a set', item(48, '017F02'), 'securityLocalSet', null, 'item-value'],
    ['text that is not UTF-8', item(3, '41FF'), 'missionId', 'A\ufffd', 'text-encoding'],
    ['a second copy', concat([item(8, '01'), item(8, '02')]), 'platformTrueAirspeed', 1, 'duplicate-item'],
  ])('%s', (_, bytes, field, value, code) => {
    const { fields, problems } = decode(bytes, speed);
    expect(fields).toEqual({ [field]: value, platformGroundSpeed: 40 });
    expect(problems).toMatchObject([{ code, field, tag: uasDatalink.items[field].tag }]);
    expect(toHex(bytes).endsWith(problems[0].hex)).toBe(true);
  });

  test('private tags written as one byte', () => {
    const { fields, problems } = decode(fromHex('C8027F7E'), speed);
    expect(fields).toEqual({ tag200: '7F7E', platformGroundSpeed: 40 });
    expect(problems).toMatchObject([{ code: 'one-byte-tag' }]);
  });

  test('nesting past the limit', () => {
    let nest = speed;
    for (let depth = 0; depth < 1000; depth++) nest = item(100, nest);
    const { fields, problems } = decode(nest, speed);
    expect(fields.platformGroundSpeed).toBe(40);
    expect(problems.map(({ code, field }) => [code, field.split('segmentLocalSet').length - 1])).toEqual([
      ['limit', MAX_DEPTH],
    ]);
  });

  test('millions of values or problems', () => {
    expect(decode(item(116, new Uint8Array(3e6)), speed)).toMatchObject({
      fields: { platformGroundSpeed: 40 },
      problems: [{ code: 'limit' }],
    });
    expect(decode(Buffer.alloc(3e6, '080101', 'hex')).problems).toHaveLength(MAX_PROBLEMS + 1);
  });
});
