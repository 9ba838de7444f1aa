import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { fieldsAt } from '../../scripts/simulate/orbit.js';
import { concat } from '../../src/base/bytes.js';
import { DEMO, klvdump, scratch } from '../support/cli.js';
import { buildPackets, buildRecording, splitPackets } from '../support/recording.js';
import { startViewer } from '../support/view.js';

const file = scratch();
const dataOf = (html) => JSON.parse(/id="flight" type="application\/json">(.*?)<\/script>/s.exec(html)[1]);

describe('report', () => {
  test('writes a page with the findings in their place', () => {
    const run = klvdump(
      ['report', '-'],
      buildRecording({ seconds: 20, edit: (_, n) => (n > 50 && n < 150 ? null : undefined) }),
    );
    expect([run.status, run.stderr]).toEqual([0, '']);
    const { findings, streams } = dataOf(run.stdout);
    expect(findings.find(({ rule }) => rule === 'klv-gap').span[0]).toBe(5);
    expect(streams[0].moments.filter((moment) => moment.afterGap).map((moment) => moment.time)).toEqual([15]);
  });

  test("shows a vendor's tag, with its unit", () => {
    const sets = [{ standard: 'ST 0601', items: { battery: { tag: 200, type: 'uint', unit: 'V' } } }];
    const args = ['report', '-', '--define', file('sets.json', JSON.stringify({ version: 1, sets }))];
    const { streams, units } = dataOf(
      klvdump(args, buildPackets({ edit: (fields) => ({ ...fields, tag200: '18' }) })).stdout,
    );
    expect(streams[0].fields).toContainEqual(['battery', [[30, 24]]]);
    expect([units.battery, units.slantRange]).toEqual(['V', 'm']);
  });

  test('writes nothing for a recording without KLV', () => {
    const run = klvdump(['report', '-', '-o', file('none.html')], buildRecording({ edit: () => null }));
    expect([run.status, existsSync(file('none.html'))]).toEqual([1, false]);
    expect(run.stderr).toContain('no KLV');
  });

  test('refuses a tile address that is no template', () => {
    const run = klvdump(['report', DEMO, '--tiles', 'osm']);
    expect([run.status, run.stdout]).toEqual([2, '']);
    expect(run.stderr).toContain('{z}');
  });

  test('keeps the page out of the bundles that other commands load', () => {
    const holds = (name) => readFileSync(`dist/${name}.cjs`, 'utf8').includes('leaflet-container');
    expect(['main', 'program', 'page-assets'].map(holds)).toEqual([false, false, true]);
  });
});

describe('view', () => {
  async function statusOf({ hostname, port }, options) {
    const [response] = await once(request({ hostname, port, ...options }).end(), 'response');
    return response.resume().statusCode;
  }

  test('serves one recording, under its own name only', async () => {
    const { url, child } = await startViewer(DEMO);
    expect(url.hostname).toBe('127.0.0.1');
    for (const host of ['localhost:9000', url.host]) expect(await statusOf(url, { headers: { host } })).toBe(200);
    for (const host of ['other.example', 'localhost.other.example'])
      expect(await statusOf(url, { headers: { host } })).toBe(403);
    for (const path of ['/package.json', '/../package.json', '/video/257/999', '/video/1/0', '/records/5/0/10']) {
      expect(await statusOf(url, { path })).toBe(404);
    }
    expect(await statusOf(url, { method: 'POST' })).toBe(405);
    expect(klvdump(['view', DEMO, '--port', url.port]).stderr).toContain('it is in use');
    child.kill('SIGINT');
    expect((await once(child, 'exit'))[0]).toBe(0);
  });

  test('refuses a file whose offsets are not those of the recording', () => {
    const run = klvdump(['view', file('packed.ts.gz', gzipSync(buildRecording()))]);
    expect([run.status, run.stderr]).toEqual([2, expect.stringContaining('only in a plain file')]);
  });

  test('ends where a live input has no KLV', () => {
    const run = klvdump(['view', '-'], klvdump(['inject', DEMO, '--strip']).bytes.subarray(0, 20 * 188));
    expect([run.status, run.stderr]).toEqual([1, expect.stringContaining('KLV')]);
  });

  test.each([188, 192, 204])(
    'gives every frame once, on the time axis, across a wrap and a jump, from %d-byte packets',
    async (size) => {
      const joined = concat([
        buildRecording({ seconds: 5, firstPts: 2 ** 33 - 90_000 }),
        buildRecording({ seconds: 3, firstPts: 9e7 }),
      ]);
      const padded = splitPackets(joined).flatMap((packet) => [
        new Uint8Array(size === 192 ? 4 : 0),
        packet,
        new Uint8Array(size === 204 ? 16 : 0),
      ]);
      const { url } = await startViewer(file(`${size}.ts`, concat(padded)));
      const [{ pid, chunks }] = dataOf(await (await fetch(url)).text()).videos;
      const frames = [];
      for (const number of chunks.keys()) {
        const view = new DataView(await (await fetch(`${url}video/${pid}/${number}`)).arrayBuffer());
        for (let at = 0; at < view.byteLength; at += 20 + view.getUint32(at + 16))
          frames.push([Math.round(view.getFloat64(at) * 10), view.getUint32(at + 16)]);
      }
      expect(frames).toEqual(Array.from({ length: 80 }, (_, n) => [n, 400]));
    },
  );

  test.each([
    ['MPEG-TS', buildRecording],
    ['bare KLV', buildPackets],
  ])('reads again the records that thinning left out of %s', async (_, build) => {
    const { url } = await startViewer(file('long', build({ seconds: 1500 })));
    const [stream] = dataOf(await (await fetch(url)).text()).streams;
    expect(stream.moments.length).toBeLessThan(stream.records);
    const { moments } = await (await fetch(`${url}records/0/1000/1010`)).json();
    expect(moments.map((moment) => moment.time)).toEqual(Array.from({ length: 102 }, (_, n) => (10_000 + n) / 10));
    expect(moments[33].sensor[0]).toBeCloseTo(fieldsAt(1003.3).sensorLatitude, 5);
  });
});
