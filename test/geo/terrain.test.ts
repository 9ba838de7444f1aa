import { mkdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { toUtm } from '../../src/geo/utm.js';
import { cameraOf } from '../../src/index.js';
import { scratch } from '../support/cli.js';
import { dted, geoTiff } from '../support/terrain.js';

const path = scratch();
const MIDDLE = { x: 1, y: 1 };
/** Meters in a degree of longitude at 46° north. */
const EAST = 77_463;

function lookEast(ground, { down = 45, latitude = 46, longitude = 8, height = 2000 } = {}) {
  const fields = {
    ...{
      sensorLatitude: latitude,
      sensorLongitude: longitude,
      sensorTrueAltitude: height,
      sensorHorizontalFieldOfView: 20,
    },
    ...{ platformHeadingAngle: 90, platformPitchAngle: 0, platformRollAngle: 0 },
    ...{ sensorRelativeAzimuthAngle: 0, sensorRelativeElevationAngle: -down },
  };
  return cameraOf(fields, { width: 2, height: 2, ground });
}

const slope = (_, longitude) => 500 + 0.2 * EAST * (longitude - 8);

test('a ray meets a slope', async () => {
  const { longitude, altitude } = (await lookEast(path('slope.tif', geoTiff(slope)))).groundAt(MIDDLE);
  expect([(longitude - 8) * EAST, altitude]).toEqual([expect.closeTo(1250, 0), expect.closeTo(750, 0)]);
});

test('a ray stops at the first hill, which hides what is behind it', async () => {
  const ridge = (_, longitude) => (Math.abs(longitude - 8.0105) < 1e-6 ? 1500 : 500);
  const camera = await lookEast(path('ridge.tif', geoTiff(ridge)));
  expect(camera.groundAt(MIDDLE).longitude).toBeCloseTo(8.0102, 4);
  expect([camera.pixelOf({ latitude: 46, longitude: 8.018 }), camera.reason]).toEqual([
    null,
    expect.stringContaining('hidden'),
  ]);
});

test('a folder is one terrain, in which the finer file counts and the coarser fills its voids', async () => {
  mkdirSync(path('tiles/e008'), { recursive: true });
  path(
    'tiles/e008/n46.dt0',
    dted(() => -50),
  );
  path('tiles/README', 'Two tiles.');
  path(
    'tiles/fine.tif',
    geoTiff((latitude) => (latitude > 46.51 ? -9999 : 700), 46.52, 8.5),
  );
  const heightAt = async (latitude, longitude) =>
    (await lookEast(path('tiles'), { down: 90, latitude, longitude })).groundAt(MIDDLE).altitude;
  expect([await heightAt(46.5, 8.52), await heightAt(46.515, 8.52), await heightAt(46.2, 8.9)]).toEqual(
    [700, -50, -50].map((height) => expect.closeTo(height, 1)),
  );
});

test('a ray may come from outside the terrain, but not end there or in a void', async () => {
  const ground = path(
    'holed.dt0',
    dted((latitude) => (latitude > 46.7 ? null : 0)),
  );
  const reasonAt = async (latitude, longitude) => {
    const camera = await lookEast(ground, { latitude, longitude });
    return camera.groundAt(MIDDLE)?.altitude ?? camera.reason;
  };
  expect([
    await reasonAt(46.5, 7.99),
    await reasonAt(46.5, 7.972),
    await reasonAt(46.5, 8.99),
    await reasonAt(46.8, 8.5),
  ]).toEqual([expect.closeTo(0, 1), ...['outside', 'outside', 'void'].map((word) => expect.stringContaining(word))]);
});

test.each([
  [
    'Swiss coordinates',
    geoTiff(slope, 46, 8, { GTModelTypeGeoKey: 1, ProjectedCSTypeGeoKey: 2056 }),
    /EPSG:2056.*gdalwarp/,
  ],
  ['text', 'ncols 80', /neither GeoTIFF nor DTED/],
  ['a GeoTIFF that is cut short', geoTiff(slope).subarray(0, 2000), /cut short/],
  ['DTED that is cut short', dted(() => 0).subarray(0, 9000), /cut short/],
  ['DTED with a flipped bit', dted(() => 0).fill(1, 3500, 3501), /column 0 fails its checksum/],
])('%s is refused by name', async (name, content, message) => {
  const look = async () => (await lookEast(path(name, content))).groundAt(MIDDLE);
  await expect(look).rejects.toThrow(new RegExp(`${name}: .*${message.source}`));
});

test('UTM on its central meridian is the meridian arc, scaled', () => {
  expect(toUtm(45, 9, 32)).toEqual([500_000, expect.closeTo(4_984_944.378 * 0.9996, 2)]);
});
