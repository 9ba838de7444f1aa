import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { concat, fromHex, toHex } from '../../src/base/bytes.js';
import { sum16 } from '../../src/base/checksums.js';
import { parseDefinitions } from '../../src/import/set-definition.js';
import { codecs, decodePacket, defineSet, encodePacket, seekPacket } from '../../src/index.js';
import { demux } from '../../test/support/demux.js';
import { klvdump, scratch } from '../support/cli.js';
import { item, packetOf } from '../support/packet.js';

const path = scratch();

test('a one-byte key, alone and behind other bytes', () => {
  const beacon = defineSet({
    standard: 'Beacon',
    key: '2A',
    sole: 'count',
    items: { count: { tag: 0, codec: codecs.uint(2) } },
  });
  expect(decodePacket(beacon, fromHex('2A020003'))).toEqual({ fields: { count: 3 } });
  expect(toHex(encodePacket(beacon, { count: 3 }))).toBe('2A020003');
  expect(seekPacket(beacon, fromHex('FF 2A7F 2A020003 00'))).toEqual({ start: 3, end: 7 });
  expect(seekPacket(beacon, fromHex('FF 2A0200'))).toBeUndefined();
});

test("a DER sequence with optional members: SPNEGO's NegTokenTarg", () => {
  /** A codec of our own: an explicit context tag holds one universal element. */
  const explicit = (tag, codec) => {
    const element = codecs.nested(defineSet({ standard: 'DER', tags: 1, items: { value: { tag, codec } } }));
    return {
      decode: (bytes, context) => element.decode(bytes, context).value,
      encode: (value, context) => element.encode({ value }, context),
    };
  };
  const negTokenTarg = defineSet({
    standard: 'SPNEGO',
    key: '30',
    tags: 1,
    items: {
      negResult: {
        tag: 0xa0,
        codec: explicit(0x0a, codecs.enumeration(['accept-completed', 'accept-incomplete', 'reject'])),
      },
      supportedMech: { tag: 0xa1, codec: explicit(0x06, codecs.list(codecs.oid)) },
      responseToken: { tag: 0xa2, codec: explicit(0x04, codecs.bytes()) },
      mechListMic: { tag: 0xa3, codec: explicit(0x04, codecs.bytes()) },
    },
  });
  const der = fromHex('301A A0030A0101 A10B06092A864886F712010202 A3060404DEADBEEF');
  const fields = { negResult: 'accept-incomplete', supportedMech: [42, 840, 113554, 1, 2, 2], mechListMic: 'DEADBEEF' };
  expect(decodePacket(negTokenTarg, der)).toEqual({ fields });
  expect(encodePacket(negTokenTarg, fields)).toEqual(der);
});

test.each([
  [2, 1, 'AA55 08 0001 01 07 0001 01 08'],
  [4, 2, 'AA55 000E 00000001 0001 07 00000001 0001 08'],
])('tags of %i bytes and lengths of %i, with a repeated item and a default', (tags, lengths, hex) => {
  const items = {
    n: { tag: 1, codec: codecs.uint(1), repeats: true },
    gain: { tag: 2, codec: codecs.uint(1), default: 5 },
  };
  const set = defineSet({ standard: 'Test', key: 'AA55', tags, lengths, items });
  expect(encodePacket(set, { n: [7, 8] })).toEqual(fromHex(hex));
  expect(decodePacket(set, fromHex(hex)).fields).toEqual({ n: [7, 8], gain: 5 });
});

const example = /```json\n(.*?)```/s.exec(readFileSync('docs/custom-sets.md', 'utf8'))[1];

test.each([
  ['UTF-8', Buffer.from(example)],
  ['UTF-16 with CRLF', Buffer.from(`\ufeff${example.replaceAll('\n', '\r\n')}`, 'utf16le')],
])("the manual's definitions, saved as %s", (_, file) => {
  const voltage = item(200, 'FFFF');
  const input = concat([
    packetOf(voltage, item(100, voltage)),
    fromHex('060E2B34020B01010F00000100000000 06 010101 020141'),
  ]);
  expect(klvdump(['--define', path('sets.json', file)], input).records).toMatchObject([
    { standard: 'ST 0601', checksum: 'ok', fields: { batteryVoltage: 60, segmentLocalSet: [{ batteryVoltage: 60 }] } },
    { standard: 'Gimbal status', fields: { mode: 'Tracking', faults: ['A'] } },
  ]);
});

test.each([
  ['"unit"', '"units"', 'key in sets[0].items.batteryVoltage: "units"; did you mean "unit"?'],
  ['"text"', '"txt"', 'did you mean "text"?'],
  ['"version": 1', '"version": 2', 'version: expected 1'],
  ['"tag": 2,', '"tag": 1,', 'another item has tag 1 too'],
  ['"size": 2', '"size": 5', 'batteryVoltage.size must be at most 4'],
  ['"max": 60', '"max": 0', 'batteryVoltage.max: must be above 0'],
  ['batteryVoltage', 'battery voltage', 'expected names of letters'],
  ['"0":', '"zero":', 'expected codes in digits'],
  ['batteryVoltage', 'missionId', 'ST 0601 has this name for tag 3'],
])('a definition with %s as %s is refused', (right, wrong, message) => {
  expect(() => parseDefinitions(example.replace(right, wrong))).toThrow(message);
});

test('a set with tags and lengths of two bytes has its checksum verified, and its time stamp read', () => {
  const set = defineSet({
    standard: 'Wide',
    key: '060E2B34025301010F00000200000000',
    tags: 2,
    lengths: 2,
    checksum: { tag: 1, size: 2, compute: sum16 },
    items: { precisionTimeStamp: { tag: 300, codec: codecs.time() } },
  });
  const packets = [0, 2.5].map((seconds) => encodePacket(set, { precisionTimeStamp: 1.7e15 + seconds * 1e6 }));
  expect(demux(concat(packets), { sets: [set] }).records).toMatchObject([
    { checksum: 'ok', time: 0 },
    { checksum: 'ok', time: 2.5 },
  ]);
});

test('a change to a codec that was asked for changes no other', () => {
  Object.assign(codecs.uint(2), { decode: () => 0, size: 1 });
  const set = defineSet({
    standard: 'Beacon',
    key: '2A',
    sole: 'count',
    items: { count: { tag: 0, codec: codecs.uint(2) } },
  });
  expect(decodePacket(set, fromHex('2A020003'))).toEqual({ fields: { count: 3 } });
});
