import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { BIN, scratch } from '../support/cli.js';
import { item, packetOf } from '../support/packet.js';

const path = scratch();
const file = path(
  'large.klv',
  concat([
    packetOf(item(200, new Uint8Array(16e6))),
    packetOf(item(3, new Uint8Array(16e6).fill(1))),
    packetOf(concat(Array.from({ length: 300_000 }, (_, index) => item(200 + index, '01')))),
    packetOf(Buffer.alloc(15e6, '64020300', 'hex')),
    packetOf(item(74, item(101, Buffer.alloc(12e6, '0401040101', 'hex')))),
    packetOf(item(56, '28')),
  ]),
);

/** Each case has its exit status, and what it says of the small packet that comes last. */
test.each([
  [[], 0, /"fields":\{"platformGroundSpeed":40\}\}\n$/],
  [['--merge'], 0, /"fields":\{"platformGroundSpeed":40[,}]/],
  [['--format', 'text'], 0, /Platform Ground Speed +40 m\/s\n\n$/],
  [['--format', 'csv'], 0, /platformGroundSpeed"":40\}",\r\n$/],
  [['info'], 0, /ST 0601 \(6\)/],
  [['check'], 1, /tag 65 \(uasDatalinkLsVersionNumber\) is missing/],
  [['report'], 0, /\["ST 0601 packets","6"\]/],
])('the largest packets, full of text, tags or sets, fit a 256 MB heap: %j', (args, status, said) => {
  const output = path('output');
  const command = ['--max-old-space-size=256', BIN, ...args, file, '-o', output];
  expect(spawnSync(process.execPath, command, { stdio: 'ignore' })).toMatchObject({ status, signal: null });
  expect(said.test(readFileSync(output).subarray(-8e6).toString())).toBe(true);
});
