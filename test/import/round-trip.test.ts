import { expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { klvdump, scratch } from '../support/cli.js';
import { item, packetOf } from '../support/packet.js';
import { vectorPackets } from '../support/vectors.js';

const file = scratch();
const TEXTS = [
  ' SURVEY 7  ',
  'a\tb\r\nc',
  String.raw`C:\u0009`,
  '=1+1',
  "'=1",
  'a;-1',
  "a;'@",
  '\0',
  'none',
  '007',
  '""',
  '\u202e',
  '[1',
];
const odd = TEXTS.map((text) =>
  packetOf(item(3, Buffer.from(text)), item(48, item(5, Buffer.from(text))), item(13, '010203')),
);
const original = file('a.klv', concat([...vectorPackets(), ...odd]));

test.each(['csv', 'csv --numeric', 'libmisb', 'jsonl'])('every example and odd text reads back from %s', (flags) => {
  const dump = file('dump', klvdump([original, '--format', ...flags.split(' ')]).bytes);
  const { changed, unchanged, packets } = klvdump(['diff', original, dump, '--format', 'json']).records[0];
  expect([changed.fields, unchanged]).toEqual([[], packets.a]);
});
