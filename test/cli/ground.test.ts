import { mkdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fieldsAt } from '../../scripts/simulate/orbit.js';
import { concat } from '../../src/base/bytes.js';
import { encodePacket, uasDatalink } from '../../src/index.js';
import { vmti } from '../../src/misb/st0903.js';
import { DEMO, klvdump, scratch } from '../support/cli.js';
import { buildRecording } from '../support/recording.js';
import { geoTiff } from '../support/terrain.js';

const path = scratch();
const NO_HEIGHT = { slantRange: undefined, frameCenterElevation: undefined };
const changed = (changes, seconds = 1) =>
  buildRecording({ seconds, edit: (fields, index) => ({ ...fields, ...(changes.call?.(null, index) ?? changes) }) });
/** With a picture that has a size. */
const onDemo = (recording) => klvdump(['inject', DEMO, '-', '--replace'], recording).bytes;
const bare = (...all) => concat(all.map((fields) => encodePacket(uasDatalink, fields)));

function mapOf(input, kind, ...flags) {
  const { stdout, stderr } = klvdump(['--format', 'geojson', ...flags], input);
  return { features: JSON.parse(stdout).features.filter(({ properties }) => properties.kind === kind), stderr };
}
const near = (numbers, digits = 5) => numbers.map((number) => expect.closeTo(number, digits));

describe('footprints', () => {
  test.each([
    [{}, [], /no footprint for 10 packets: no corners.*--footprints estimate/],
    [NO_HEIGHT, ['--footprints', 'estimate'], /10 packets: .*frameCenterElevation.*--ground/],
    [
      {},
      [
        '--ground',
        path(
          'far.tif',
          geoTiff(() => 0),
        ),
      ],
      /10 packets: .*outside the terrain/,
    ],
  ])('that are missing are counted, with what would help', (changes, flags, message) => {
    expect(mapOf(changed(changes), 'footprint', ...flags)).toEqual({
      features: [],
      stderr: expect.stringMatching(message),
    });
  });

  test("--ground and the picture's shape stand in for what is not sent, from the first packet on", () => {
    const ringsOf = (...args) => mapOf(...args).features.flatMap(({ geometry }) => geometry.coordinates.flat(2));
    const sent = ringsOf(buildRecording({ seconds: 1, corners: true }), 'footprint');
    const lacking = onDemo(changed({ ...NO_HEIGHT, sensorVerticalFieldOfView: undefined }));
    expect(ringsOf(lacking, 'footprint', '--ground', '600')).toEqual(near(sent));
  });

  test('the newer form of corners counts', () => {
    const full = Object.fromEntries(
      [
        [1, -1],
        [1, 1],
        [-1, 1],
        [-1, -1],
      ].flatMap(([north, east], at) => [
        [`cornerLatitudePoint${at + 1}Full`, 46.7 + north / 1000],
        [`cornerLongitudePoint${at + 1}Full`, 8.2 + east / 1000],
      ]),
    );
    const input = bare(
      { ...fieldsAt(0), ...full },
      fieldsAt(1, true),
      fieldsAt(2),
      { ...fieldsAt(3), ...full },
      fieldsAt(4),
    );
    const latitudes = mapOf(input, 'footprint').features.map(({ geometry }) => geometry.coordinates[0][0][1]);
    expect(latitudes).toEqual(near([46.7, 46.8, 46.8, 46.7, 46.7], 2));
  });
});

describe('a target that has only pixels is placed', () => {
  const targets = {
    ...{ version: 6, frameWidth: 1001, frameHeight: 501 },
    vTargetSeries: [{ targetId: 7, centroidPixelRow: 251, centroidPixelColumn: 501 }],
  };
  const { precisionTimeStamp } = fieldsAt(0);
  test.each([
    ['in its packet', () => bare({ ...fieldsAt(0), vmtiLocalSet: targets })],
    ['in a set of its own', () => concat([bare(fieldsAt(0)), encodePacket(vmti, { precisionTimeStamp, ...targets })])],
  ])('%s', (_, input) => {
    expect(mapOf(input(), 'target').features).toMatchObject([
      { geometry: { coordinates: [...near([8.2, 46.8]), expect.closeTo(649.3, 0)] }, properties: { estimated: true } },
    ]);
  });
});

describe('locate', () => {
  const locate = (...flags) => klvdump(['locate', DEMO, '--time', '3', ...flags]);

  test('the middle is the frame center, and the top left the first corner', () => {
    const { offsetCornerLatitudePoint1: north, offsetCornerLongitudePoint1: east } = fieldsAt(3, true);
    const [{ ground, pixel }] = locate('--pixel', '0,0', '--point', '46.8,8.2').records;
    expect([ground.latitude, ground.longitude]).toEqual(near([46.8 + north, 8.2 + east]));
    expect([ground.altitude, pixel.x, pixel.y]).toEqual(near([600, 240, 135], 0));
  });

  test('between two packets the camera is interpolated', () => {
    const slow = onDemo(buildRecording({ edit: (fields, index) => (index % 20 ? null : fields) }));
    const [{ pixel }] = klvdump(['locate', '-', '--time', '1', '--point', '46.8005,8.2005'], slow).records;
    const [fast] = klvdump(['locate', DEMO, '--time', '1', '--point', '46.8005,8.2005']).records;
    expect(Math.hypot(pixel.x / fast.pixel.x - 1, pixel.y / fast.pixel.y - 1)).toBeLessThan(0.05);
  });

  test.each([
    [['--point', '-33.9,151.2'], 1, 'outside the picture'],
    [['--pixel', '481,0'], 2, 'picture of 480x270'],
    [['--pixel', '1,1', '--ground', '2000'], 1, 'not above the ground'],
    [['--pixel', '1,1', '--ground', 'dem.tif'], 2, '--ground: dem.tif: no such file'],
    [['--point', '151.2,-33.9'], 2, 'latitude and then the longitude'],
  ])('%j gives status %d', (flags, status, message) => {
    expect(locate(...flags)).toMatchObject({ status, stderr: expect.stringContaining(message) });
  });
});

describe('--sees', () => {
  const away = { sensorRelativeAzimuthAngle: 270 };
  const flight = changed(
    (index) => ({ ...(index >= 10 && index < 40 && away), ...(index > 0 && { missionId: undefined }) }),
    5,
  );
  const sees = (...flags) => klvdump(['--sees', '46.8,8.2', ...flags], flight);

  test('keeps the records as they were sent, and lists spans that cut takes', () => {
    const { records, stderr } = sees();
    expect(records).toEqual(klvdump([], flight).records.filter(({ time }) => time < 1 || time >= 4));
    const spans = stderr.match(/--from \S+ --to \S+/g);
    expect(spans).toEqual(['--from 0 --to 0.9', '--from 4 --to 4.9']);
    expect(klvdump(['cut', path('a.ts', flight), ...spans[1].split(' ')]).status).toBe(0);
  });

  test('goes with the other stages and formats', () => {
    expect(sees('--every', '2', '--from', '0.5', '--fields', '3', '--merge').records).toMatchObject(
      [0.5, 4].map((time) => ({ time, fields: { missionId: 'SURVEY 7' } })),
    );
    expect(klvdump([], sees('--format', 'klv').bytes).records).toHaveLength(20);
  });

  test('goes by the corners where they are sent, over an archive', () => {
    mkdirSync(path('archive'));
    const elsewhere = (fields) => ({ ...fields, frameCenterLongitude: 180 });
    path('archive/a.ts', buildRecording({ seconds: 1, corners: true }));
    path('archive/b.ts', buildRecording({ seconds: 1, corners: true, edit: elsewhere }));
    const { status, records, stderr } = klvdump([path('archive'), '--sees', '46.8,-179.9999', '--jobs', '2']);
    expect([status, records.length]).toEqual([0, 10]);
    expect(stderr).toMatch(/a.ts: .* is in none of 10 pictures.\n.*b.ts: .* is in the picture 1 time:/);
  });

  test('fails where no record has a footprint', () => {
    expect(klvdump(['--sees', '46.8,8.2'], changed(NO_HEIGHT))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('--ground'),
    });
  });
});

test.each([
  ['kml', /<Document>\n<name>(.*)<\/name>/],
  ['gpx', /<metadata><desc>(.*)<\/desc>/],
  ['geojson', /\],"marking":"(.*)"}\n$/],
  ['vtt', /\nNOTE (.*)\n$/],
])("%s has the recording's highest marking, even from a record that is left out", (format, place) => {
  const securityLocalSet = { ...fieldsAt(0).securityLocalSet, securityClassification: 'SECRET' };
  const { stdout } = klvdump(
    ['-f', format, '--every', '5'],
    changed((index) => (index === 7 ? { securityLocalSet } : {})),
  );
  expect(place.exec(stdout)[1]).toBe('SECRET (CH) · also marked UNCLASSIFIED (CH)');
});

test('a packet every half minute makes a line', () => {
  const input = bare(...[0, 30, 60, 90, 600, 630].map((seconds) => fieldsAt(seconds)));
  expect(mapOf(input, 'sensor-track').features.map(({ properties }) => properties.times)).toEqual([
    [0, 30, 60, 90],
    [600, 630],
  ]);
});
