import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { emptyPacket } from '../../src/flight/packet.js';
import { RecordView } from '../../src/flight/record.js';
import { Merger } from '../../src/flight/stages/merge.js';
import { loadEarth } from '../../src/io/earth.js';
import { Decoder } from '../../src/klv/decoder.js';
import { Row } from '../../src/klv/row.js';
import { uasDatalink } from '../../src/misb/st0601.js';
import { PageCollector } from '../../src/report/collector.js';
import { Columns, flatten, rowAt } from '../../src/report/columns.js';
import { scriptJson, tileSource } from '../../src/report/html.js';
import { formatClock } from '../../src/report/model.js';
import { Thinner } from '../../src/report/thinner.js';

const record = (time, fields, rest = {}) => ({
  pts: 0,
  ptsSource: 'pes',
  time,
  program: 1,
  pid: 258,
  offset: Math.round(time * 1000),
  standard: 'ST 0601',
  checksum: 'ok',
  fields: { precisionTimeStamp: new Date(1.75e12 + time * 1000).toISOString().replace('Z', '000Z'), ...fields },
  ...rest,
});

const earth = await loadEarth();

function pageOf(records) {
  const collector = new PageCollector([], earth);
  const merger = new Merger();
  const rows = new Map();
  for (const { fields, ...head } of records) {
    const trusted = head.checksum !== 'bad';
    const key = `${head.pid} ${trusted}`;
    const row = rows.get(key) ?? rows.set(key, new Row(uasDatalink, new Decoder({}))).get(key);
    row.now = head.time;
    row.fill(fields);
    const view = new RecordView({ ...emptyPacket(), ...head, set: uasDatalink, trusted }, undefined);
    collector.add(merger.merge(Object.assign(view, { row, slots: row.sent, count: row.count })));
  }
  return collector.finish('flight.ts', []);
}

describe('thinning', () => {
  test('keeps the ends and the extremes, in order and within its bound', () => {
    const property = fc.property(fc.array(fc.integer(), { minLength: 1, maxLength: 2000, size: 'max' }), (values) => {
      const thinner = new Thinner({
        measures: (at) => [values[at]],
        keep: (at) => at,
        weigh: () => 0,
        maxItems: 40,
        maxWeight: 0,
      });
      for (const at of values.keys()) thinner.add(at);
      const kept = thinner.finish();
      expect(kept.length).toBeLessThanOrEqual(40);
      expect(kept).toEqual([...new Set(kept)].sort((a, b) => a - b));
      expect([kept[0], kept.at(-1)]).toEqual([0, values.length - 1]);
      expect(kept.map((at) => values[at])).toEqual(expect.arrayContaining([Math.min(...values), Math.max(...values)]));
    });
    fc.assert(property, { seed: 7, numRuns: 50 });
  });

  test('fits four noisy hours in its budget, with the spikes and the gap', () => {
    function* flight() {
      for (let n = 0; n < 4 * 3600 * 5; n++) {
        if (n > 50_000 && n < 50_100) continue;
        const noise = (seed) => Math.sin(n * seed * 12.9898);
        const fields = {
          sensorLatitude: 46 + n / 1e6,
          sensorLongitude: 7,
          sensorTrueAltitude: 1000 + noise(1),
          platformRollAngle: noise(2),
        };
        for (let extra = 0; extra < 60; extra++) fields[`tag${200 + extra}`] = noise(extra + 3);
        if (n === 12_345) Object.assign(fields, { sensorTrueAltitude: 5000, missionId: 'spike' });
        if (n === 33_333) fields.platformRollAngle = -45;
        yield record(n / 5, fields);
      }
    }
    const page = pageOf(flight());
    const [stream] = page.streams;
    expect(scriptJson(page).length).toBeLessThan(8.5e6);
    expect(stream.moments.length).toBeGreaterThan(2000);
    const spike = stream.moments.findIndex((moment) => moment.altitude === 5000);
    expect(stream.moments[spike].time).toBe(2469);
    expect(rowAt(stream, spike)).toContainEqual(['missionId', 'spike']);
    expect(stream.moments.filter((moment) => moment.roll === -45)).toHaveLength(1);
    const gap = stream.moments.findIndex((moment) => moment.afterGap);
    expect(stream.moments.slice(gap - 1, gap + 1).map((moment) => moment.time)).toEqual([10_000, 10_020]);
    expect(new Set(stream.rate[1])).toEqual(new Set([5, 0.05]));
  });
});

describe('the data of a page', () => {
  const position = { sensorLatitude: 46, sensorLongitude: 7 };

  test('carries state forward, and leaves out corrupt packets', () => {
    const [stream] = pageOf([
      record(0, position),
      record(1, { sensorLatitude: 80 }, { checksum: 'bad' }),
      record(2, {}),
    ]).streams;
    expect(stream.moments.map(({ time, sensor }) => [time, sensor])).toEqual([
      [0, [46, 7]],
      [2, [46, 7]],
    ]);
    expect(stream.summary).toContainEqual(['Corrupt, left out', '1']);
  });

  test('puts the stream with positions first', () => {
    const { streams } = pageOf([record(0, {}, { pid: 300 }), record(0, position, { pid: 301 })]);
    expect(streams.map((stream) => stream.label)).toEqual(['ST 0601, PID 301', 'ST 0601, PID 300']);
  });

  test('puts the highest marking first, however many came before it', () => {
    const marked = (n, securityClassification) =>
      record(n, { securityLocalSet: { securityClassification, caveats: `C${n}` } });
    const { banner, classification } = pageOf([
      ...Array.from({ length: 50 }, (_, n) => marked(n, 'UNCLASSIFIED')),
      marked(50, 'SECRET'),
    ]);
    expect([classification, banner.split(';')[0]]).toEqual([
      'SECRET',
      'SECRET // C50 · also marked UNCLASSIFIED // C0',
    ]);
  });

  test('puts records in order, and leaves a lone point off the map and out of the distance', () => {
    const at = (time) => record(time, { ...position, sensorLatitude: time === 4 ? 12 : 46 + time * 0.0009 });
    const [{ moments, summary }] = pageOf([0, 1, 3, 2, 4, 5].map(at)).streams;
    expect(moments.map(({ time, sensor }) => [time, sensor?.[0]])).toEqual(
      [46, 46.0009, 46.0018, 46.0027, undefined, 46.0045].map((latitude, time) => [time, latitude]),
    );
    expect(Object.fromEntries(summary)).toMatchObject({ Distance: '500 m', 'Lone points, left off the map': '1' });
  });

  test('measures the speed of a position that updates slower than the packets', () => {
    const records = Array.from({ length: 300 }, (_, n) =>
      record(n / 30, { ...position, sensorLatitude: 46 + Math.floor(n / 30) * 0.00027 }),
    );
    const speeds = pageOf(records)
      .streams[0].moments.slice(100)
      .map((moment) => Math.round(moment.trackSpeed));
    expect(new Set(speeds)).toEqual(new Set([30]));
  });
});

test('columns give back each row', () => {
  const rows = [{ a: 1, b: 'x' }, { a: 1 }, { a: null, b: 'x' }, { c: false }];
  const columns = new Columns();
  for (const row of rows) columns.add(Object.entries(row));
  const track = { moments: [], fields: JSON.parse(JSON.stringify(columns.list())) };
  expect(rows.map((_, at) => Object.fromEntries(rowAt(track, at)))).toEqual(rows);
});

test('a long list does not crowd out plain fields', () => {
  const row = Object.fromEntries(flatten({ list: Array(1000).fill(1), pitch: null }, { pitch: 'out-of-range' }));
  expect(row.pitch).toBe('out-of-range');
  expect(Object.keys(row)).toHaveLength(301);
});

test.each([
  ['https://{s}.tiles.example/{z}/{x}/{y}{r}.png?key=1', 'https://*.tiles.example'],
  ['http://127.0.0.1:8080/{z}/{x}/{-y}.png', 'http://127.0.0.1:8080'],
  ['https://tiles.example/{z}/{x}.png', undefined],
  ['https://tiles.example/{style}/{z}/{x}/{y}.png', undefined],
  ['https://a"; script-src */{z}/{x}/{y}', undefined],
  ['tiles/{z}/{x}/{y}.png', undefined],
])('the tile template %s allows %s', (template, source) => expect(tileSource(template)).toBe(source));

test('clocks round without showing 60 seconds', () => {
  expect([formatClock(59.96, 1), formatClock(3723.4, 1), formatClock(-0.5, 1), formatClock(5)]).toEqual([
    '1:00.0',
    '1:02:03.4',
    '-0:00.5',
    '0:05',
  ]);
});
