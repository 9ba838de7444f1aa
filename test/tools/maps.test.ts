import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { DEMO, klvdump, scratch } from '../support/cli.js';

const path = scratch();

test.each([
  ['geojson', 302],
  ['kml', 302],
  ['gpx', 300],
])('GDAL reads %s', (extension, count) => {
  klvdump([DEMO, '-o', path(`demo.${extension}`)]);
  const summary = execFileSync('ogrinfo', ['-ro', '-al', '-so', path(`demo.${extension}`)], { encoding: 'utf8' });
  expect(summary).toContain(`Feature Count: ${count}\n`);
  expect(summary).toMatch(/Extent: \(8\.[12]\d+, 46\.79\d+\) - \(8\.2065\d+, 46\.804498\)/);
});
