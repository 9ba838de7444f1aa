import { describe, expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { isoTime, parseInstant } from '../../src/base/time.js';
import { parseZone } from '../../src/base/zones.js';
import { rayOf, relativeTo } from '../../src/geo/attitude.js';
import { turned } from '../../src/geo/geodesy.js';
import { readTelemetry } from '../../src/import/telemetry.js';
import { loadEarth } from '../../src/io/earth.js';
import { fileSpool } from '../../src/io/spool.js';
import { demux } from '../support/demux.js';
import { airData, djiCue, GPX, subtitles } from '../support/logs.js';

const STAMP = '2025-06-15T15:06:40.250000Z';
const START = Number(parseInstant(STAMP));
const HEAD = 'Precision Time Stamp,Sensor Latitude,Sensor Longitude';
const ROW = `${STAMP},46.8,8.2`;
const timezone = parseZone('Europe/Zurich');

async function read(text, options = {}, size = 65_536) {
  const bytes = Buffer.from(text);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
  const [packets, warnings] = [[], []];
  for await (const packet of readTelemetry(chunks(), {
    makeSpool: fileSpool,
    warn: (said) => warnings.push(said),
    ...options,
  }))
    packets.push(packet);
  const { records } = demux(concat(packets.map((packet) => packet.bytes)));
  const rows = records.map(({ fields }) => fields);
  return {
    rows,
    records,
    said: warnings.join('\n'),
    times: packets.map(({ time }) => time),
    stamps: rows.map((row) => row.precisionTimeStamp.slice(17, 21)),
  };
}

const near = (fields) =>
  Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [
      name,
      typeof value === 'number' ? expect.closeTo(value, /L\w+itude/.test(name) ? 5 : 0.5) : value,
    ]),
  );
const PLACE = { precisionTimeStamp: STAMP, sensorLatitude: 46.8, sensorLongitude: 8.2 };
const HIGH = { ...PLACE, sensorTrueAltitude: 670.4 };
const TURNED = {
  ...{ platformHeadingAngle: 90, platformPitchAngle: -18, platformRollAngle: 15 },
  ...{ sensorRelativeAzimuthAngle: 30.2237, sensorRelativeElevationAngle: -22.0423, sensorRelativeRollAngle: 355.3651 },
};
const fromTakeoff = { start: START, takeoffHeight: 600 };

test.each([
  ['DJI, in brackets', subtitles(djiCue(0)), { timezone }, HIGH],
  [
    'DJI, with a gimbal alone',
    subtitles(djiCue(0, '[gb_yaw: -90.0 gb_pitch: -30.0 gb_roll: 0.0]')),
    { timezone },
    {
      ...HIGH,
      platformHeadingAngle: 270,
      platformPitchAngle: 0,
      platformRollAngle: 0,
      sensorRelativeAzimuthAngle: 0,
      sensorRelativeElevationAngle: -30,
      sensorRelativeRollAngle: 0,
    },
  ],
  [
    'DJI, misspelt',
    subtitles('2025-06-15 15:06:40,250,000\n[latitude : 46.8] [longtitude : 8.2] [altitude: 670.4]'),
    {},
    HIGH,
  ],
  ['DJI, in radians', subtitles('2025-06-15 15:06:40.25\n[latitude: 0.81681409] [longitude: 0.143117]'), {}, PLACE],
  ['DJI, with a home', subtitles('HOME(8.1,46.7) 2025.6.15 15:06:40.25\nGPS(8.2,46.8,16) BAROMETER:70.4'), {}, PLACE],
  ['DJI, latitude first', subtitles('2025.06.15 15:06:40\nGPS(46.8,8.2,0.0M) BAROMETER:70.4M'), fromTakeoff, HIGH],
  [
    'DJI, on one line',
    subtitles(
      'F/5.6, RTK (8.2, 46.8, 15), HOME (8.1, 46.7, 57.98m), D 698.70m, H 70.40m, H.S 2.88m/s, V.S n/a, F.PRY (-18.0°, 15.0°, 90.0°), G.PRY (-45.0°, 0.0°, 120.0°)',
    ),
    fromTakeoff,
    { ...HIGH, ...TURNED, platformGroundSpeed: 3 },
  ],
  [
    'Autel',
    subtitles('HOME(W: 8.1, N: 46.7) 2025-06-15 15:06:40.25\nGPS(W: 8.2, N: 46.8, 670.4m)'),
    {},
    { ...HIGH, sensorLongitude: -8.2 },
  ],
  [
    'AirData',
    airData(12),
    {},
    {
      ...PLACE,
      ...TURNED,
      precisionTimeStamp: '2025-06-15T15:06:40.300000Z',
      sensorTrueAltitude: 762,
      platformGroundSpeed: 0,
    },
  ],
  [
    'Litchi',
    'latitude,longitude,altitude(m),time(millisecond),datetime(local),datetime(utc),pitch(deg),roll(deg),yaw(deg),isTakingVideo,gimbalPitchRaw,gimbalRollRaw,gimbalYawRaw\n46.8,8.2,70.4,0,2025-06-15 17:06:40.25,2025-06-15 15:06:40.25,-18,15,90,1,-450,0,1200',
    { takeoffHeight: 600 },
    { ...HIGH, ...TURNED },
  ],
  [
    "DJI's flight record",
    'CUSTOM.updateTime,OSD.latitude,OSD.longitude,OSD.height [m],OSD.altitude [m],OSD.pitch,OSD.roll,OSD.yaw,GIMBAL.pitch,GIMBAL.roll,GIMBAL.yaw,HOME.latitude\n2025/06/15 15:06:40.250,46.8,8.2,70.4,70,-18,15,90,-45,0,120,46.7',
    {},
    { ...PLACE, ...TURNED },
  ],
  [
    'the same in local time and feet',
    'sep=,\nCUSTOM.date [local],CUSTOM.updateTime [local],OSD.latitude,OSD.longitude,OSD.height [ft],OSD.yaw,OSD.yaw [360]\n6/1/2025,5:06:40.25 PM,46.8,8.2,230.97,-90,270',
    { timezone, takeoffHeight: 600 },
    { ...HIGH, precisionTimeStamp: STAMP.replace('-15', '-01'), platformHeadingAngle: 270 },
  ],
  [
    "Esri's short headings",
    'TimeStamp,SensorLatitude,SensorLongitude,SensorAltitude,PlatformHeading,SensorRelativeRoll,HorizontalFOV\n1750000000250000,46.8,8.2,670.4,-90,-5,70',
    {},
    { ...HIGH, platformHeadingAngle: 270, sensorRelativeRollAngle: 355, sensorHorizontalFieldOfView: 70 },
  ],
  [
    'KWIVER',
    '"Frame ID","Unix Timestamp (microseconds)","Video Relative Timestamp","Sensor Geodetic Longitude (EPSG:4326)","Sensor Geodetic Latitude (EPSG:4326)","Sensor Geodetic Altitude (meters)","Upper Right Corner Latitude (EPSG:4326)"\n1,,00:00:00.000000,,,,\n2,1750000000250000,00:00:00.033333,8.2,46.8,670.4,46.9',
    {},
    { ...HIGH, cornerLatitudePoint2Full: 46.9 },
  ],
  [
    'Sitrec',
    'DPTS,Security:,UNIX Time Stamp,Wind Speed,Mission ID,Sensor Latitude,Sensor Longitude,Slant Range,Slant Range\n,,1750000000250,123.46,null,46.8,8.2,900,1',
    {},
    { ...PLACE, slantRange: 900 },
  ],
  ['GPX', GPX, {}, HIGH],
  [
    'JSON by tag',
    '[{"klvs":{"1":-7243,"2":1750000000250000,"13":46.8,"14":8.2,"48":{"1":1},"94":{"Major":1}}}]',
    {},
    { ...PLACE, securityLocalSet: { securityClassification: 'UNCLASSIFIED' } },
  ],
  ['JSON with plain keys', `{"time":"${STAMP}","lat":46.8,"lon":8.2,"alt_ft":2199.5}`, {}, HIGH],
  ['a date beside a time of day', 'Date;Time;Lat;Lng\n15.06.2025;15:06:40,25;46,8;8,2', {}, PLACE],
  ['nanoseconds', 'timestamp,lat,lon\n1750000000250000000,46.8,8.2', {}, PLACE],
  [
    'Windows-1252',
    Buffer.from(`${HEAD},Mission ID\n${ROW},Z\xfcrich \x80`, 'latin1'),
    {},
    { ...PLACE, missionId: 'Zürich €' },
  ],
  [
    'any other, by --column and --set',
    'Zeit,Breite,Länge,Höhe,Tempo (km/h)\n250,46.8,8.2,2199.5,36',
    {
      start: START - 250_000,
      columns: Object.entries({
        Zeit: 'elapsed (ms)',
        Breite: 'sensorLatitude',
        Länge: '14',
        Höhe: '15 (ft)',
        Tempo: '56',
      }),
      constants: [['missionId', 'A=B']],
    },
    { ...HIGH, platformGroundSpeed: 10, missionId: 'A=B' },
  ],
])('%s is read, in chunks of any size', async (_, log, options, fields) => {
  for (const size of [1, 65_536])
    expect((await read(log, options, size)).rows[0]).toEqual(near({ ...fields, uasDatalinkLsVersionNumber: 19 }));
});

test.each([
  [subtitles('GPS (8.2, 46.8, 17), H 200.70m'), {}, /no date.*--start/],
  [subtitles('2025-06-15 15:06:40\n[iso : 100]'), {}, /no cue has a GPS position/],
  [`2,Breite,Länge\n${STAMP},46.8135,8.2104`, {}, /--column "Breite=sensorLatitude" --column "Länge=sensorLongitude"/],
  [`2,x,y\n${STAMP},8.2,46.8`, {}, /"x" looks like one/],
  ['lat,lon\n46.8,8.2', { start: START }, /precisionTimeStamp: missing.*--column/],
  [`2,gps_pos\n${STAMP},46.8 8.2`, {}, /"gps_pos" looks like one/],
  [`${HEAD}\n${ROW}`, { columns: [['Sensor Latitud', '13']] }, /no "Sensor Latitud"; did you mean "Sensor Latitude"/],
  ['timestamp (ms),lat,lon\n1750000000250000,46.8,8.2', {}, /later than the year 2200/],
  ['timestamp (ms),lat,lon\n1750000000,46.8,8.2', {}, /is one in s/],
  ['{"fields":{"precisionTimeStamp":"1750000000250000000"}}', {}, /later than the year 2200/],
  [airData(), { isForVideo: true }, /2 recordings.*--recording N.*\n {2}1 {2}from 2025-06-15T15:06:41.3.*\n {2}2 /],
  [GPX.slice(0, -60), {}, /line 4: the track point .* does not end/],
])('%j is refused', async (log, options, message) => {
  await expect(read(log, options)).rejects.toThrow(message);
});

test.each([
  [subtitles(djiCue(0)), {}, /taken as UTC.*--timezone/],
  [subtitles('2025.06.15 15:06:40\nGPS(8.2,46.8,16) Hb:70'), { timezone }, /above take-off.*--takeoff-height/],
  [`${HEAD},a,b,c\n${ROW},1,2,3`, {}, /^3 columns left out: "a", "b", "c"[^\n]*$/],
  [`${HEAD}\n${ROW}`, { timezone }, /--timezone has no effect/],
  [`Time,${HEAD}\n0,${ROW}\n1000,${ROW.replace(':40', ':41')}`, { isForVideo: true }, /time column.*contradicts/],
  [`${HEAD}\n${ROW}`, { constants: [['securityClassification', 'secret']] }, /marking lacks .*classifyingCountry/],
])('%j gets a warning', async (log, options, message) => {
  expect((await read(log, options)).said).toMatch(message);
});

describe('time', () => {
  test('whole seconds are refined, and rows in any order are put in theirs', async () => {
    const [header, ...rows] = airData().split('\n');
    const { stamps, times } = await read([header, ...rows.reverse()].join('\n'), { isForVideo: true, recording: 2 });
    expect(stamps).toEqual(rows.map((_, row) => (40.3 + row / 10).toFixed(1)));
    expect(times.indexOf(0)).toBe(30);
  });

  test('a time of day without a date counts from its first row', async () => {
    const { stamps, rows, said } = await read('time,lat,lon\n17:06:40,46.8,8.2\n17:06:41.5,46.8,8.2', { start: START });
    expect([rows[0].precisionTimeStamp, stamps[1]]).toEqual([STAMP, '41.7']);
    expect(said).toMatch(/--start is taken to be its first row/);
  });

  test('encoding keeps the rows of one recording, and shifts their stamps', async () => {
    const { stamps } = await read(airData(), { recording: 1, shift: -1 });
    expect([stamps.length, stamps[0]]).toEqual([10, '40.3']);
  });

  test.each([
    '2025-06-15T17:06:00+0200',
    '2025-06-15 17:06 +02',
    'Sun, 15 Jun 2025 15:06:00 GMT',
    '15-Jun-2025 15:06:00',
    '6/15/2025 3:06:00 PM',
    '15/06/2025, 15:06',
    '2025:06:15 15:06:00',
    '20250615T150600.0Z',
  ])('%s is an ordinary spelling', (text) => {
    expect(isoTime(parseInstant(text))).toBe('2025-06-15T15:06:00.000000Z');
  });

  test('the hour that comes twice is told by the row before', async () => {
    const log = `datetime,lat,lon\n${['02:59:59', '02:00:00'].map((time) => `2025-10-26 ${time},46.8,8.2`).join('\n')}`;
    expect((await read(log, { timezone })).rows.map((row) => row.precisionTimeStamp.slice(11, 19))).toEqual([
      '00:59:59',
      '01:00:00',
    ]);
  });
});

test('a steep pitch goes into the full item, which is then kept up to date', async () => {
  const { rows, records } = await read(
    `${HEAD},6\n${[5, -24.5, 3].map((pitch) => `${ROW},${pitch}`).join('\n')}`.replace(/40(?=\.25)/g, (_, at) =>
      String(at % 60).padStart(2, '0'),
    ),
    { makeSpool: undefined },
  );
  expect(rows.map((row) => [row.platformPitchAngle, row.platformPitchAngleFull])).toEqual([
    [expect.closeTo(5), undefined],
    [null, expect.closeTo(-24.5)],
    [expect.closeTo(3), expect.closeTo(3)],
  ]);
  expect(records[1].special).toEqual({ platformPitchAngle: 'out-of-range' });
});

test('0, 0 is no fix', async () => {
  const { rows, said } = await read(`${HEAD},15\n${STAMP},0,0,0`);
  expect([Object.keys(rows[0]), said]).toEqual([
    ['precisionTimeStamp', 'uasDatalinkLsVersionNumber'],
    expect.stringContaining('no fix in 1 row'),
  ]);
});

test.each([
  [
    [0, 0, 0],
    [40, -90, 0],
  ],
  [
    [300, 35, -20],
    [10, -90, 0],
  ],
  [
    [-170, -40, 31],
    [175, 20, -3],
  ],
])('on an airframe at %j, the gimbal keeps its axes at %j', (airframe, gimbal) => {
  const [[heading, pitch, roll], [azimuth, elevation, sensorRoll]] = [airframe, relativeTo(airframe, gimbal)];
  const attitude = { heading, pitch, roll, azimuth, elevation, sensorRoll };
  for (const axis of [
    [1, 0, 0],
    [0, 1, 0],
  ])
    expect(rayOf(attitude, attitude, axis)).toEqual(turned(axis, ...gimbal).map((part) => expect.closeTo(part, 8)));
});

test('a ground gives what the camera sees, and a look at the sky takes it back', async () => {
  const log = `${HEAD},15,5,6,7,16,18,19\n${ROW},700,0,0,0,90,0,-90\n${ROW.replace(':40', ':41')},700,0,0,0,90,0,5`;
  const { rows, said } = await read(log, { earth: await loadEarth(600), aspect: 2 });
  const scene = {
    frameCenterLatitude: 46.8,
    frameCenterElevation: 600,
    slantRange: 100,
    targetWidth: 200,
    sensorVerticalFieldOfView: 53.13,
  };
  expect(rows).toMatchObject([
    near({ ...scene, cornerLatitudePoint1Full: 46.8 + 50 / 111_170 }),
    { frameCenterLatitude: null, slantRange: null, cornerLatitudePoint1Full: null },
  ]);
  expect(said).toContain('no frame center for 1 row: the view passes over the horizon');
});
