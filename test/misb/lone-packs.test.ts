import { expect, test } from 'vitest';
import { fromHex } from '../../src/base/bytes.js';
import { klvdump } from '../support/cli.js';

test.each([
  [
    'ST 1010',
    '060E2B34020501010E01030321000000 0F 0284043FC000003E800000BF000000',
    { sdccFlp: { size: 2, sigma: [1.5, 0.25], rho: [-0.5] } },
  ],
  [
    'ST 1303',
    '060E2B34020501010E01030306000000 08 01020201 0007FFFF',
    { array: { dimensions: [2], elementSize: 2, algorithm: 'natural', values: [7, 65_535] } },
  ],
])('an %s pack under its own key decodes, and encodes back', (standard, hex, fields) => {
  const { records, stdout } = klvdump([], fromHex(hex));
  expect(records).toMatchObject([{ standard, fields }]);
  expect(klvdump(['encode'], stdout).bytes).toEqual(fromHex(hex));
});
