import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { concat, fromHex, toHex } from '../../src/base/bytes.js';
import { crc16, crc32, sum16 } from '../../src/base/checksums.js';
import { toRecord } from '../../src/flight/record.js';
import { encodeBerLength, lengthAt, uintAt, valueStartAt } from '../../src/klv/ber.js';
import { int, uint } from '../../src/klv/codecs/index.js';
import { decodeSet } from '../../src/klv/decode-set.js';
import { encodeSet } from '../../src/klv/encode-set.js';
import { isFill } from '../../src/klv/key.js';
import { defineSet } from '../../src/klv/set.js';
import { splitUnknown } from '../../src/klv/unknown-set.js';
import { predator } from '../../src/misb/eg0104.js';
import { security, universalSecurity } from '../../src/misb/st0102.js';
import { uasDatalink } from '../../src/misb/st0601.js';
import { vmti, vTarget } from '../../src/misb/st0903.js';
import { vTracker } from '../../src/misb/st0903-inner.js';
import { VERSION } from '../../src/misb/st0903-packs.js';
import { sdcc } from '../../src/misb/st1010.js';
import { checkValue } from '../../src/misb/st1204.js';
import { sarMotionImagery } from '../../src/misb/st1206.js';
import { floats, mdap } from '../../src/misb/st1303.js';
import { eachRow } from '../../test/support/demux.js';

const vectors = readFileSync(new URL('../vectors/sets-vectors.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map((line, index) => ({ ...JSON.parse(line), line: index + 1 }));

const PARENTS = { 'ST 0601': uasDatalink, VMTI: vmti, VTarget: vTarget, VTracker: vTracker, SAR: sarMotionImagery };
const ELEMENTS = { boolean: uint, unsigned: uint, signed: int, float: floats };
const ID_TYPES = ['none', 'managed', 'virtual', 'physical'];
/** The vectors' names for members of packs, where ours differ. */
const NAMES = {
  lat: 'latitude',
  lon: 'longitude',
  hae: 'height',
  id: 'targetId',
  dims: 'dimensions',
  apa: 'algorithm',
  offset: 'duration',
};

/** Our numeric form of a pack, with the members that the vectors spell another way. */
function respelt(value, wanted) {
  if (typeof value === 'number' && 'dataType' in wanted)
    return { source: value >> 6, dataType: (value >> 3) & 7, compression: value & 7 };
  if ('sensorIdType' in value)
    return { ...value, sensorType: ID_TYPES[value.sensorIdType], platformType: ID_TYPES[value.platformIdType] };
  if ('planeA' in value)
    return { ...value, plane: [value.planeA, value.planeB, value.planeC].filter((one) => one !== undefined) };
  if ('red' in value) return [value.red, value.green, value.blue];
  if (wanted[1]?.type !== undefined) {
    const [name] = Object.keys(value).filter((key) => key !== 'id');
    return { 1: { type: ['text', 'int', 'uint', 'experimental'].indexOf(name), id: value.id }, 2: value[name] };
  }
  return value;
}

/** Compares a decoded value with a vector's, which is keyed by tag. */
function compare(value, wanted, set, path, context) {
  const where = path.join('.');
  if (value === null) return expect(context.special?.[where], where).toBe(wanted ?? 'unknown');
  if (typeof wanted === 'boolean') return expect(Boolean(value), where).toBe(wanted);
  if (typeof wanted === 'number')
    return expect(Math.abs(value - wanted), `${where} is ${value}`).toBeLessThanOrEqual(context.tolerance);
  if (typeof wanted !== 'object' || wanted === null) return expect(value, where).toBe(wanted);
  const ours = respelt(value, wanted);
  if (Array.isArray(wanted)) {
    expect(ours, where).toHaveLength(wanted.length);
    for (const [index, one] of wanted.entries()) compare(ours[index], one, set, [...path, index], context);
    return;
  }
  const table = set?.revision?.ofFields(ours, { memory: new Map() }) ?? set;
  if (table) expect(Object.keys(ours), where).toHaveLength(Object.keys(wanted).length);
  for (const [key, one] of Object.entries(wanted)) {
    // How ST 1010 packed its values is no part of them.
    if (key === 'mode' || key === 'sparse') continue;
    const item = table?.byTag.get(Number(key));
    const name = item?.name ?? (key in ours ? key : NAMES[key]);
    expect(ours, where).toHaveProperty([name]);
    compare(ours[name], one, item?.codec.set, [...path, name], context);
  }
}

/** Decodes a set's value, and checks that encoding the result loses nothing. */
function decode(set, bytes, context) {
  const memory = () => new Map(/legacy|version 3/.test(context) ? [[VERSION, 3]] : []);
  const read = (value, numeric) => decodeSet(set, value, 0, value.length, { numeric, memory: memory() });
  const numeric = read(bytes, true);
  for (const form of [true, false]) {
    const { fields, special, problems } = read(bytes, form);
    const again = read(encodeSet(set, fields, { special, problems, memory: memory() }), form);
    expect([again.fields, again.special]).toEqual([fields, special]);
  }
  return numeric;
}

function checkItem({ context, hex, expect: wanted, tolerance }, parent, tag) {
  const bytes = fromHex(hex);
  const { fields, special, problems } = decode(parent, concat([[tag], encodeBerLength(bytes.length), bytes]), context);
  const { name, codec, repeats } = parent.byTag.get(tag);
  if (wanted.error) return expect([fields[name], problems[0].hex]).toEqual([null, hex]);
  if (parent !== uasDatalink && !parent.sole) return compare(fields, wanted, parent, [], { special, tolerance });
  compare(repeats ? fields[name][0] : fields[name], wanted, codec.set, [name], { special, tolerance });
}

function checkArray({ context, hex, expect: wanted, tolerance }) {
  const set = defineSet({
    standard: 'test',
    sole: 'array',
    items: { array: { tag: 0, codec: mdap(ELEMENTS[context.split(' ').at(-1)]) } },
  });
  const { fields, special } = decode(set, fromHex(hex), context);
  compare(fields.array, wanted, undefined, ['array'], { special, tolerance });
}

function scan(bytes, options = {}) {
  const found = [];
  eachRow(bytes, options, (view) => found.push({ ...toRecord(view), set: view.packet.set }));
  return found;
}

function checkPacket({ context, hex, expect: { checksumOk, ...wanted }, tolerance }) {
  const bytes = fromHex(hex);
  const [{ set, fields, special, checksum }] = scan(bytes, { numeric: true });
  decode(set, bytes.subarray(valueStartAt(bytes, 16)), context);
  expect(checksum).toBe(checksumOk === undefined ? null : checksumOk ? 'ok' : 'bad');
  if (checksum) {
    expect(uintAt(bytes, bytes.length - set.checksum.size, bytes.length)).toBe(wanted[set.checksum.tag]);
    delete wanted[set.checksum.tag];
  }
  if (set.standard === 'ST 0605') {
    const { status, microseconds, ...flags } = wanted;
    expect(fields.precisionTimeStampPack).toEqual({ timeStatus: status, precisionTimeStamp: microseconds });
    expect(scan(bytes)[0].fields.precisionTimeStampPack.timeStatus).toEqual(flags);
  } else if (set === universalSecurity) checkSpelt(scan(bytes)[0].fields, wanted);
  else if (set === predator) checkPredator(fields, wanted, tolerance);
  else if (set.sole) compare(fields[set.sole], wanted, undefined, [], { tolerance });
  else compare(fields, wanted, set, [], { special, tolerance });
}

function checkSpelt(fields, wanted) {
  const plain = (value) => String(value).replace(/\W/g, '').toLowerCase();
  const ours = Object.entries(fields).map(([name, value]) => [security.items[name].tag, plain(value)]);
  expect(Object.fromEntries(ours)).toEqual(
    Object.fromEntries(Object.entries(wanted).map(([tag, value]) => [tag, plain(value)])),
  );
}

/** The vectors use EG 0104's own names, in the order sent. */
function checkPredator(fields, wanted, tolerance) {
  const ours = Object.entries(fields);
  expect(ours).toHaveLength(Object.keys(wanted).length);
  for (const [index, [title, one]] of Object.entries(wanted).entries()) {
    const [name, value] = ours[index];
    const isDate = /Date Time/.test(title) && typeof value === 'number';
    const spelt = isDate ? new Date(value / 1000).toISOString().replace(/[-:]|\..*/g, '') : value;
    compare(
      spelt,
      name === 'platformHeadingAngle' && one < 0 ? one + 360 : one,
      predator.items[name]?.codec.set,
      [name],
      { tolerance },
    );
  }
}

/** A key describes its set well enough to split an item that is coded so. */
function checkKey({ hex, expect: { kind, tagCoding, lengthCoding } }) {
  const member = '060E2B34010101010E01020304000000';
  const tag = kind === 'universal set' ? member : ({ 'BER-OID': '8101', '2 bytes': '0081' }[tagCoding] ?? '81');
  const value = 'AB'.repeat(130);
  const packet = fromHex(`${hex}00${tag}${{ '1 byte': '82', '2 bytes': '0082' }[lengthCoding] ?? '8182'}${value}`);
  const wanted = { 'local set': { tag129: value }, 'universal set': { [`key${member}`]: value } }[kind];
  expect(splitUnknown(packet, 0, 17, packet.length)).toEqual(wanted);
}

function checkUnknown({ hex, expect: wanted }) {
  const bytes = fromHex(hex);
  if (wanted.fill) return expect([isFill(bytes, 0), lengthAt(bytes, 16)]).toEqual([true, wanted.length]);
  const fields = Object.fromEntries(Object.entries(wanted).map(([tag, value]) => [`tag${tag}`, value]));
  expect(scan(bytes)).toMatchObject([{ standard: null, key: hex.slice(0, 32), fields }]);
}

/** Two variables, packed as the parse control says, come back. */
function checkParseControl({ hex, expect: { sigmaLength, rhoLength } }) {
  const [one, two] = sigmaLength === 4 ? ['3F800000', '40000000'] : ['3FF0000000000000', '4000000000000000'];
  const set = defineSet({ standard: 'test', sole: 'pack', items: { pack: { tag: 0, codec: sdcc } } });
  const bytes = fromHex(`02${hex}80${one}${two}${'60'.padEnd(2 * rhoLength, '0')}`);
  expect(decodeSet(set, bytes).fields.pack).toMatchObject({ size: 2, sigma: [1, 2], rho: [0.5] });
}

function check(vector) {
  const { standard, context, hex, expect: wanted } = vector;
  const [, parent, tag] = /^value of (.+?) (?:tag|item) (\d+)/.exec(context) ?? [];
  if (parent) return checkItem(vector, PARENTS[parent], Number(tag));
  if (context.startsWith('check value')) return expect(checkValue(hex)).toBe(wanted.check);
  const sum = { 'CRC-16': crc16, 'CRC-32': crc32, '16-bit': sum16 }[context.slice(0, 6)];
  if (sum) return expect(sum(fromHex(hex))).toBe(Number.parseInt(wanted.check, 16));
  if (context === 'key') return checkKey(vector);
  if (context === 'parse control') return checkParseControl(vector);
  if (standard === 'ST 1303') return checkArray(vector);
  return standard === 'ST 336' ? checkUnknown(vector) : checkPacket(vector);
}

describe('worked examples', () => {
  for (const vector of vectors) test(`line ${vector.line}: ${vector.standard}, ${vector.context}`, () => check(vector));
});

describe('beyond the examples', () => {
  const target = (version, item) => fromHex(`${version}650${2 + item.length / 2}0${1 + item.length / 2}01${item}`);
  const read = (bytes, memory = new Map()) => decodeSet(vmti, bytes, 0, bytes.length, { memory });

  test('a VMTI version holds for later packets of its stream alone', () => {
    const memory = new Map();
    read(fromHex('040103'), memory);
    expect(read(target('', '0A0342AAAA'), memory).fields.vTargetSeries[0].targetLocationOffsetLat).toBeCloseTo(10, 5);
    const other = read(target('', '0A033A6667'));
    expect(other.fields.vTargetSeries[0].targetLocationOffsetLat).toBeCloseTo(10, 9);
    expect(other.problems).toMatchObject([{ code: 'assumed-version' }]);
  });

  test('with no version yet, a shortened offset shows a legacy stream', () => {
    expect(read(target('', '0A01A7')).fields.vTargetSeries[0].targetLocationOffsetLat).toBeCloseTo(-0.000203705, 9);
  });

  test('a VMTI time stamp without its leading zero is read, and reported', () => {
    expect(read(fromHex('02070459F4A6AA4AA8'))).toMatchObject({
      fields: { precisionTimeStamp: '2008-10-24T00:13:29.913000Z' },
      problems: [{ code: 'item-length' }],
    });
  });

  test('a target id past 2^53 stays exact in numeric form', () => {
    const bytes = fromHex('650D0CFFFFFFFFFFFFFFFF7F040101');
    const { fields } = decodeSet(vmti, bytes, 0, bytes.length, { numeric: true });
    expect(fields.vTargetSeries).toEqual([{ targetId: '9223372036854775807', targetPriority: 1 }]);
    expect(toHex(encodeSet(vmti, fields))).toBe(toHex(bytes));
  });

  test('an array that declares a huge size costs that item alone', () => {
    const { fields, problems } = decodeSet(sarMotionImagery, fromHex('160F02FFFFFF7FFFFFFF7F040500000000 1C0101'));
    expect(fields).toEqual({ radarCrossSectionScaleFactorPolynomial: null, documentVersion: 1 });
    expect(problems).toMatchObject([{ code: 'limit' }]);
  });

  test('an unknown set keeps repeated tags, and is left whole if it is broken or endless', () => {
    const split = (value) =>
      splitUnknown(fromHex(`060E2B34020301010F0000000000000000${value}`), 0, 17, 17 + value.length / 2);
    expect(split('0101AA0101BB')).toEqual({ tag1: 'AA', tag1_2: 'BB' });
    expect(split('0101AA0105BB')).toBeUndefined();
    expect(split('0100'.repeat(5000))).toBeUndefined();
  });
});
