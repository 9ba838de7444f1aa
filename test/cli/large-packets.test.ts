import { spawnSync } from 'node:child_process';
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

test.each([
  [[], 0],
  [['--merge'], 0],
  [['--format', 'text'], 0],
  [['--format', 'csv'], 0],
  [['info'], 0],
  [['check'], 1],
  [['report', '-o', path('large.html')], 0],
])('the largest packets, full of text, tags or sets, fit a 256 MB heap: %j', (args, status) => {
  const command = ['--max-old-space-size=256', BIN, ...args, file];
  expect(spawnSync(process.execPath, command, { stdio: 'ignore' })).toMatchObject({ status, signal: null });
});
