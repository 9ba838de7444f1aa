import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { DEMO, klvdump, scratch } from '../support/cli.js';
import { buildRecording } from '../support/recording.js';

const path = scratch();
const featuresOf = (flight, kind, ...flags) =>
  JSON.parse(klvdump(['--format', 'geojson', ...flags], buildRecording(flight)).stdout).features.filter(
    ({ properties }) => properties.kind === kind,
  );

test('CSV keeps a field that comes late, and lets no text be a formula', () => {
  const late = buildRecording({
    edit: (fields, index) =>
      index === 29 ? { ...fields, platformCallSign: '=1+1,"x"', outsideAirTemperature: -5 } : fields,
  });
  klvdump(['-o', path('flight.CSV')], late);
  const rows = parse(readFileSync(path('flight.CSV')), { columns: true, bom: true });
  expect([rows.length, rows[0].platformCallSign, rows[0]['securityLocalSet.version']]).toEqual([30, '', '12']);
  expect(rows[29]).toMatchObject({ time: '2.9', platformCallSign: `'=1+1,"x"`, outsideAirTemperature: '-5' });
});

test('our CSV encodes back to the same packets', () => {
  expect(klvdump(['encode'], klvdump([DEMO, '--format', 'csv']).stdout).bytes).toEqual(
    klvdump([DEMO, '--format', 'klv']).bytes,
  );
});

test('a track breaks at a gap and at the antimeridian', () => {
  const gap = { seconds: 10, edit: (fields, index) => (index < 10 || index >= 90 ? fields : null) };
  expect(featuresOf(gap, 'sensor-track').map(({ properties }) => properties.times.length)).toEqual([10, 10]);
  const across = { edit: (fields, index) => ({ ...fields, sensorLongitude: index < 15 ? 179.999 : -179.999 }) };
  const [west, east] = featuresOf(across, 'sensor-track').map(({ geometry }) => geometry.coordinates);
  expect([west.at(-1)[0], east[0][0]]).toEqual([180, -180]);
});

test('a footprint across the antimeridian is cut in two', () => {
  const [{ geometry }] = featuresOf(
    { corners: true, edit: (fields) => ({ ...fields, frameCenterLongitude: 180 }) },
    'footprint',
  );
  expect(
    geometry.coordinates.map(([ring]) => [...new Set(ring.map(([longitude]) => Math.round(longitude)))]).sort(),
  ).toEqual([[-180], [180]]);
});

test('each format gets the height of its own datum', () => {
  const both = { edit: (fields) => ({ ...fields, sensorTrueAltitude: 19_000, sensorEllipsoidHeightExtended: 1350 }) };
  const onlyEllipsoid = {
    edit: (fields) => ({ ...fields, sensorTrueAltitude: undefined, sensorEllipsoidHeightExtended: 1350 }),
  };
  expect(featuresOf({}, 'sensor-track')[0].geometry.coordinates[0][2]).toBeCloseTo(1349.3, 0);
  expect(klvdump(['--format', 'gpx'], buildRecording(onlyEllipsoid)).stdout).toMatch(/<ele>1300\.[67]/);
  expect(featuresOf(both, 'sensor-track')[0].geometry.coordinates[0][2]).toBe(1350);
  expect(klvdump(['--format', 'kml'], buildRecording(both)).stdout).toContain(
    'absolute</altitudeMode><coordinates>8.20000003,46.804497753,19000 ',
  );
  expect(klvdump(['--format', 'gpx'], buildRecording(both)).stdout).toContain('<ele>19000</ele>');
});

test('an estimated footprint is marked, and lies where the corners would', () => {
  const [sent] = featuresOf({ corners: true }, 'footprint');
  const [estimated] = featuresOf({}, 'footprint', '--footprints', 'estimate');
  expect([featuresOf({}, 'footprint'), sent.properties.estimated, estimated.properties.estimated]).toEqual([
    [],
    false,
    true,
  ]);
  expect(estimated.geometry.coordinates.flat(2)).toEqual(
    sent.geometry.coordinates.flat(2).map((angle) => expect.closeTo(angle, 5)),
  );
});

test('a VMTI target is placed from the frame center', () => {
  const vmtiLocalSet = {
    version: 6,
    vTargetSeries: [{ targetId: 7, targetLocationOffsetLat: 0.01, targetLocationOffsetLon: -0.01 }],
  };
  expect(featuresOf({ edit: (fields) => ({ ...fields, vmtiLocalSet }) }, 'target')[0]).toMatchObject({
    geometry: { coordinates: [expect.closeTo(8.19, 4), expect.closeTo(46.81, 4)] },
    properties: { targetId: 7, time: 0 },
  });
});

test('invalid positions are left out and counted', () => {
  const noFix = buildRecording({
    edit: (fields, index) => (index < 4 ? { ...fields, sensorLatitude: 0, sensorLongitude: 0 } : fields),
  });
  const { stdout, stderr } = klvdump(['--format', 'gpx'], noFix);
  expect([stdout.match(/<trkpt/g).length, stderr]).toEqual([26, expect.stringContaining('4 invalid positions')]);
});

test('subtitles follow the packets, and markup stays text', () => {
  const { stdout } = klvdump(
    ['--format', 'vtt'],
    buildRecording({ edit: (fields) => ({ ...fields, missionId: '<b>-->' }) }),
  );
  expect(stdout).toContain(
    '\n00:00:00.100 --> 00:00:00.200\nUNCLASSIFIED (CH)\n2025-06-15T15:06:40.100000Z  &lt;b&gt;--&gt;\n46.804498, 8.200046  1300 m MSL\n',
  );
});
