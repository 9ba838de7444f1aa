import fc from 'fast-check';
import { expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { toJson } from '../../src/base/text.js';
import { JsonLines } from '../../src/export/jsonl.js';
import { toRecord } from '../../src/flight/record.js';
import { codecs, defineSet, encodePacket } from '../../src/index.js';
import { decodeSet } from '../../src/klv/decode-set.js';
import { Decoder } from '../../src/klv/decoder.js';
import { uasDatalink } from '../../src/misb/st0601.js';
import { demux, eachRow, textOutput } from '../support/demux.js';
import { item, packetOf } from '../support/packet.js';
import { buildRecording } from '../support/recording.js';

/** Holds each packet's line to its record, and that to two readers which remember nothing. Returns the count. */
function compare(input, numeric) {
  const { out, take } = textOutput();
  const lines = new JsonLines(out);
  const memories = [new Map(), new Map(), new Map()];
  let count = 0;
  eachRow(input, { numeric, round: true }, (view) => {
    const { bytes, valueStart, end } = view.packet;
    const record = toRecord(view);
    lines.write(view);
    expect(take()).toBe(`${toJson(record)}\n`);
    const fresh = decodeSet(uasDatalink, bytes, valueStart, end, { numeric, round: true, memory: memories[0] });
    expect(JSON.stringify(fresh)).toBe(
      JSON.stringify({ fields: record.fields, special: record.special, problems: record.problems }),
    );
    const asNested = new Decoder({ numeric, round: true, memory: memories[1] }).set(
      uasDatalink,
      bytes.subarray(valueStart, end - 4),
    );
    expect(JSON.stringify(asNested)).toBe(JSON.stringify(record.fields));
    const exact = decodeSet(uasDatalink, bytes, valueStart, end, { numeric, memory: memories[2] });
    for (const [name, value] of Object.entries(exact.fields)) {
      const { linear } = uasDatalink.items[name]?.codec ?? {};
      if (linear && value !== null)
        expect(Math.abs(record.fields[name] - value)).toBeLessThanOrEqual(linear.scale / 10);
    }
    count++;
  });
  return count;
}

/** Any tag, unknown ones too. Half are of a few, so that items repeat within packets and between them. */
const anyItem = fc
  .oneof(fc.integer({ min: 2, max: 150 }), fc.constantFrom(2, 3, 13, 48, 104, 115, 200))
  .chain((tag) => {
    const { size = 3 } = uasDatalink.byTag.get(tag)?.codec ?? {};
    const fitting = fc.uint8Array({ minLength: size, maxLength: size });
    const edges = fc.constantFrom(0, 0x7f, 0x80, 0xff).map((first) => new Uint8Array(size).with(0, first));
    const recent = fitting.map((bytes) => (size === 8 ? bytes.with(0, 0).with(1, 6) : bytes));
    return fc.oneof(fitting, edges, recent, fc.uint8Array({ maxLength: 12 })).map((value) => item(tag, value));
  });

test('every line equals its record, and what a row remembers changes nothing', () => {
  const packet = fc.array(anyItem, { maxLength: 20 }).map((items) => packetOf(...items));
  const property = fc.property(fc.array(packet, { minLength: 1 }), fc.boolean(), (packets, numeric) => {
    expect(compare(concat([...packets, ...packets, ...packets]), numeric)).toBe(3 * packets.length);
  });
  fc.assert(property, { seed: 5, numRuns: 250 });
});

test('so it is on an ordinary flight', () => {
  expect(compare(buildRecording({ rate: 30, firstPts: 2 ** 33 - 9e4, corners: true }), false)).toBe(90);
});

test('a problem that depends on earlier packets is told once, whatever follows it in the packet', () => {
  const packet = packetOf(item(74, item(101, '05 01 0A 02 0100')), item(200, '01'));
  const { records } = demux(concat([packet, packet]));
  expect(records.map(({ problems }) => problems?.map(({ code }) => code))).toEqual([['assumed-version'], undefined]);
});

test('bytes are decoded only when they change', () => {
  const text = codecs.text();
  const seen = [];
  const decode = (bytes, context) => seen[seen.push(text.decode(bytes, context)) - 1];
  const set = defineSet({
    standard: 'Test',
    key: '060E2B34020B01010F00000100000000',
    items: { name: { tag: 5, codec: { ...text, decode } } },
  });
  const { records } = demux(concat([...'aaabba'].map((name) => encodePacket(set, { name }))), { sets: [set] });
  expect(records.map(({ fields }) => fields.name).join('')).toBe('aaabba');
  expect(seen).toEqual(['a', 'b', 'a']);
});

test('a flood of unknown tags is forgotten, and the items in force are not', () => {
  const flood = (from) => packetOf(concat(Array.from({ length: 20_000 }, (_, index) => item(from + index, '01'))));
  const input = concat([packetOf(item(3, '41')), flood(1000), flood(30_000), flood(60_000), packetOf(item(56, '28'))]);
  const { fields } = demux(input, { merge: true }).records.at(-1);
  expect(fields).toMatchObject({ platformGroundSpeed: 40, missionId: 'A' });
  expect(Object.keys(fields).length).toBeLessThan(30_000);
});
