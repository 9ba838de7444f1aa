import { execSync } from 'node:child_process';
import { beforeAll, expect, test } from 'vitest';
import { DEMO, klvdump, scratch } from '../support/cli.js';

const path = scratch();
const run = (command) => execSync(command, { cwd: path(), stdio: 'pipe' });
const locate = (ground) => klvdump(['locate', DEMO, '--time', '3', '--pixel', '40,200', '--ground', path(ground)]);
const heightAt = (latitude, longitude) => 600 + 9000 * (longitude - 8.2) + 14_000 * (latitude - 46.8);

beforeAll(() => {
  const rows = Array.from({ length: 300 }, (_, y) =>
    Array.from({ length: 400 }, (_, x) => heightAt(46.815 - (y + 0.5) / 1e4, 8.18 + (x + 0.5) / 1e4).toFixed(2)).join(
      ' ',
    ),
  );
  path('dem.asc', `ncols 400\nnrows 300\nxllcorner 8.18\nyllcorner 46.785\ncellsize 0.0001\n${rows.join('\n')}\n`);
  run('gdal_translate -a_srs EPSG:4326 dem.asc dem.tif');
});

function expectOnTheSlope({ records, stderr }, offset = 0) {
  expect(stderr).toBe('');
  const { latitude, longitude, altitude } = records[0].ground;
  expect(Math.abs(altitude - offset - heightAt(latitude, longitude))).toBeLessThan(0.6);
}

test.each([
  '-ot Float64 -co BLOCKYSIZE=300',
  '-ot Int16 -co COMPRESS=LZW -co PREDICTOR=2',
  '-ot Int16 -co COMPRESS=DEFLATE -co PREDICTOR=2 -co ENDIANNESS=BIG -co BLOCKYSIZE=1',
  '-co COMPRESS=LZW -co PREDICTOR=2 -co BIGTIFF=YES',
  '-of COG -co COMPRESS=DEFLATE -co PREDICTOR=FLOATING_POINT -co BLOCKSIZE=128',
  '-co TILED=YES -co BLOCKXSIZE=48 -co BLOCKYSIZE=32',
  '-co COMPRESS=ZSTD -co TILED=YES',
  '-co COMPRESS=LERC -co TILED=YES',
  '-co COMPRESS=PACKBITS -mo AREA_OR_POINT=Point',
  '-ot UInt16 -scale 0 1000 1000 11000 -a_scale 0.1 -a_offset -100',
  '-scale 0 1200 0 3937 -a_srs EPSG:4269+6360',
])("GDAL's GeoTIFF is read: %s", (options) => {
  run(`gdal_translate ${options} dem.tif out.tif`);
  expectOnTheSlope(locate('out.tif'));
});

test.each([
  ['UTM', 'gdalwarp -overwrite -t_srs EPSG:32632 -r bilinear -et 0 -dstnodata -9999 dem.tif other', 0],
  ['heights above the ellipsoid', 'gdal_translate -of GTiff -a_srs EPSG:4979 dem.tif other', -49.3],
  [
    'DTED',
    'gdalwarp -te 7.9998611111 45.9998611111 9.0001388889 47.0001388889 -ts 3601 3601 -r bilinear -ot Int16 -dstnodata -32767 dem.tif tile.tif && gdal_translate -of DTED tile.tif other',
    0,
  ],
])('and so is %s', (_, command, offset) => {
  run(`rm -f other*; ${command}`);
  expectOnTheSlope(locate('other'), offset);
});

test.each([
  ['another projection', 'gdalwarp -t_srs EPSG:2056 -r bilinear dem.tif IN.tif'],
  ['another compression', 'gdal_translate -co COMPRESS=LZMA dem.tif IN.tif'],
  ['no coordinate system', 'gdal_translate dem.asc IN.tif'],
  ['another format', 'gdal_translate -of HFA dem.tif IN.tif'],
])('the advice for %s works', (_, command) => {
  run(`rm -f IN* OUT*; ${command}`);
  const { status, stderr } = locate('IN.tif');
  expect(status).toBe(2);
  run(/gdal\w+ .*/.exec(stderr)[0].replace(' IN ', ' IN.tif '));
  expectOnTheSlope(locate('OUT.tif'));
});

test.each([
  ['libx264', '4/3', 16 / 9],
  ['libx265 -x265-params log-level=none', '4/3', 16 / 9],
  ['libx265 -x265-params log-level=none:temporal-layers=1:scaling-list=default', '5/4', 5 / 3],
  ['mpeg2video', '1', 4 / 3],
  ['mpeg2video', '4/3', 16 / 9],
])('%s with pixels of %s gives the vertical field of view', (codec, shape, aspect) => {
  run(`ffmpeg -y -f lavfi -i color=s=640x480 -t 1 -vf setsar=${shape} -c:v ${codec} video.ts`);
  const [{ fields }] = klvdump([DEMO, '--count', '1']).records;
  const cornerWith = (sensorVerticalFieldOfView) => {
    const log = JSON.stringify({ ...fields, sensorVerticalFieldOfView });
    const { bytes } = klvdump(['inject', path('video.ts'), '-'], log);
    return klvdump(['locate', '-', '--frame', '3', '--pixel', '0,0'], bytes).records[0].ground.latitude;
  };
  const degrees = (Math.atan(Math.tan((8 * Math.PI) / 180) / aspect) * 360) / Math.PI;
  expect(cornerWith(undefined)).toBeCloseTo(cornerWith(degrees), 5);
});
