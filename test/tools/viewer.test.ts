import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { fieldsAt } from '../../scripts/simulate/orbit.js';
import { concat } from '../../src/base/bytes.js';
import { describeTrack, readFrames, toFragment } from '../../src/report/page/remux.js';
import { launchChromium } from '../support/browser.js';
import { DEMO, klvdump, scratch } from '../support/cli.js';
import { cut, start } from '../support/live.js';
import { buildRecording } from '../support/recording.js';
import { startViewer } from '../support/view.js';

const file = scratch();
const eventually = (read) => expect.poll(read, { timeout: 30_000 });
let browser;

beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

/** Opens a page, on which any error fails the test. */
async function open(url) {
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
  const [requests, errors] = [[], []];
  page.on('request', (request) => requests.push(request.url()));
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  onTestFinished(async () => {
    await page.close();
    expect(errors).toEqual([]);
  });
  await page.goto(String(url));
  return { page, requests };
}

function openReport(input, ...args) {
  expect(klvdump(['report', input, '-o', file('report.html'), ...args]).status).toBe(0);
  return open(pathToFileURL(file('report.html')));
}

const seek = (page, time) => page.locator('#seek').fill(String(time));
const field = (page, name) => page.locator(`#fields div:has(dt:text-is("${name}")) dd`).textContent();

async function expectMarkerAt(page, time) {
  const { sensorLatitude, sensorLongitude } = fieldsAt(time);
  const miss = async () => {
    const [latitude, longitude] = (await page.getByRole('img', { name: 'Sensor at' }).getAttribute('aria-label')).match(
      /-?[\d.]+/g,
    );
    return Math.hypot(latitude - sensorLatitude, longitude - sensorLongitude);
  };
  await eventually(miss).toBeLessThan(2e-6);
}

describe('the report', () => {
  test('makes no request, and works by keyboard', async () => {
    const { page, requests } = await openReport(DEMO);
    for (const key of ['Shift+ArrowRight', 'ArrowRight', 'ArrowRight', 'ArrowLeft']) await page.keyboard.press(key);
    expect(await page.textContent('#clock')).toMatch(/^0:11.0/);
    await expectMarkerAt(page, 11);
    await page.click('#theme');
    expect(await page.getAttribute('html', 'data-theme')).toBe('dark');
    for (let n = 0; n < 12; n++) await page.click('.leaflet-control-zoom-out', { force: true });
    expect(requests).toEqual([page.url()]);
  });

  test('keeps markup as text', async () => {
    const missionId = '</script><!--<script><img src=x onerror="document.title=1"><b id=made>$&';
    const edit = (fields) => ({
      ...fields,
      missionId,
      securityLocalSet: { securityClassification: 'SECRET', caveats: '<i id=made>' },
    });
    const { page, requests } = await openReport(file('<u id=made>.ts', buildRecording({ edit })));
    expect(await page.textContent('#summary dd')).toBe(missionId);
    expect(await field(page, 'missionId')).toBe(missionId);
    expect(await page.textContent('#banner')).toBe('SECRET // <i id=made>');
    expect(await page.title()).toBe('<u id=made>.ts · klvdump');
    expect([await page.locator('#made, img').count(), requests.length]).toEqual([0, 1]);
  });

  test('goes to a spike that is clicked in a thinned chart', async () => {
    const edit = (fields, n) => (n === 10_001 ? { ...fields, sensorTrueAltitude: 9000 } : fields);
    const { page } = await openReport(file('long.ts', buildRecording({ seconds: 2000, edit })));
    await page.locator('.u-over').first().click();
    expect(Number.parseFloat(await field(page, 'sensorTrueAltitude'))).toBeCloseTo(9000, 0);
  });

  test('takes tiles from the server that is named', async () => {
    const paths = [];
    const server = createServer((request, response) => {
      paths.push(request.url);
      response.writeHead(200, { 'Content-Type': 'image/svg+xml' }).end('<svg xmlns="http://www.w3.org/2000/svg"/>');
    }).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const { page } = await openReport(DEMO, '--tiles', `http://127.0.0.1:${server.address().port}/{z}/{x}/{y}.svg`);
    await page.waitForSelector('.leaflet-tile-loaded');
    expect(paths[0]).toMatch(/^\/\d+\/\d+\/\d+\.svg$/);
  });
});

describe('the viewer', () => {
  const ffmpeg = (...args) => execFileSync('ffmpeg', ['-v', 'error', '-y', ...args]);
  const recode = (name, ...args) => {
    ffmpeg('-i', file('plain.ts'), '-map', '0', '-c', 'copy', ...args, file(name));
    return file(name);
  };
  const target = { targetId: 7, boundingBoxTopLeft: 16 * 64 + 17, boundingBoxBottomRight: 31 * 64 + 48 };

  // 40 s at 10 Hz. Each frame shows its number: the left half's grey counts twenties, the right half's ones.
  beforeAll(() => {
    const source =
      "nullsrc=s=64x64:r=10:d=40,format=yuv420p,geq=lum='16+10*if(lt(X,32),floor(N/20),mod(N,20))':cb=128:cr=128";
    ffmpeg(
      '-f',
      'lavfi',
      '-i',
      source,
      '-c:v',
      'libx264',
      '-qp',
      '5',
      '-x264-params',
      'aud=1:bframes=0:keyint=70:scenecut=0',
      file('v.h264'),
    );
    const units = readFileSync(file('v.h264'), 'latin1').split(/(?=\0\0\0\cA\t)/);
    const vmtiLocalSet = { version: 6, frameWidth: 64, frameHeight: 64, vTargetSeries: [target] };
    const flight = {
      seconds: 40,
      video: { gop: 70, frame: (n) => Buffer.from(units[n], 'latin1') },
      edit: (fields, n) => (n === 250 ? { ...fields, vmtiLocalSet } : fields),
    };
    const plain = buildRecording(flight);
    file('plain.ts', plain);
    file('joined.ts', concat([plain, plain]));
    units[100] = `${units[100].slice(0, 11)}${'\x01'.repeat(40)}`;
    file('damaged.ts', buildRecording(flight));
    file('cut.ts', plain.subarray(188 * 100));
  });

  const frameShown = (page) =>
    page.evaluate(() => {
      const context = new OffscreenCanvas(64, 64).getContext('2d');
      context.drawImage(document.querySelector('video'), 0, 0);
      const digit = (x) => Math.round((context.getImageData(x, 32, 1, 1).data[1] * 219) / 2550);
      return 20 * digit(12) + digit(52);
    });

  test.each([
    ['long GOPs', () => file('plain.ts')],
    ['B-frames', () => recode('b.ts', '-c:v', 'libx264', '-qp', '5', '-x264-params', 'b-adapt=0:keyint=25:scenecut=0')],
  ])('seeking video with %s shows the frame, and moves the marker there', async (_, make) => {
    const { page } = await open((await startViewer(make())).url);
    await eventually(() => page.evaluate(() => document.querySelector('video').readyState)).toBeGreaterThan(1);
    for (const frame of [333, 61, 205, 199, 399, 1]) {
      await page.evaluate(
        (time) => {
          document.querySelector('video').currentTime = time;
        },
        frame / 10 + 0.02,
      );
      await eventually(() => frameShown(page)).toBe(frame);
      await expectMarkerAt(page, frame / 10);
    }
  });

  test('a click on the picture marks the map, and one on the map marks the picture', async () => {
    const { page } = await open((await startViewer(DEMO)).url);
    await eventually(() => page.evaluate(() => document.querySelector('video').readyState)).toBeGreaterThan(1);
    const place = async () => (await page.inputValue('#mark-text')).split(', ').map(Number);
    const markedAt = (side) =>
      page.evaluate((name) => Number.parseFloat(document.getElementById('mark').style[name]), side);
    await page.click('#boxes');
    await eventually(place).toEqual([expect.closeTo(46.8, 4), expect.closeTo(8.2, 4)]);
    const { x, y } = await page.locator('#map .mark').boundingBox();
    // The aircraft is north of the frame center, so east is to the left.
    await page.mouse.click(x + 9 + 20, y + 9);
    await eventually(() => markedAt('left')).toBeLessThan(40);
    await seek(page, 22);
    await eventually(() => markedAt('top')).toBeGreaterThan(55);
  });

  test('plays in step with the map, across a jump of the clock', async () => {
    const { page } = await open((await startViewer(file('joined.ts'))).url);
    await seek(page, 39);
    await eventually(() => frameShown(page)).toBe(390);
    await page.click('#play');
    await eventually(() => page.evaluate(() => document.querySelector('video').currentTime)).toBeGreaterThan(41);
    await page.click('#play');
    const time = await page.evaluate(() => document.querySelector('video').currentTime);
    const frame = Math.floor((time + 0.002) * 10) - 400;
    expect(Math.abs((await frameShown(page)) - frame)).toBeLessThanOrEqual(1);
    await expectMarkerAt(page, frame / 10);
  });

  test('plays into the first key frame of a recording that begins without one', async () => {
    const { page } = await open((await startViewer(file('cut.ts'))).url);
    await page.click('#play');
    await eventually(() => frameShown(page)).toBeGreaterThan(72);
  });

  test('starts in the midst of video that has intra refresh and no key frames', async () => {
    const input = recode(
      'refresh.ts',
      '-c:v',
      'libx264',
      '-qp',
      '5',
      '-x264-params',
      'bframes=0:keyint=25:scenecut=0:intra-refresh=1',
    );
    const { page } = await open((await startViewer(input)).url);
    await seek(page, 30);
    await page.click('#play');
    await eventually(() => frameShown(page)).toBeGreaterThan(310);
  });

  test('says where the picture is damaged, and finds it again at the next key frame', async () => {
    const { page } = await open((await startViewer(file('damaged.ts'))).url);
    await seek(page, 12);
    await eventually(() => page.textContent('#video-note')).toContain('cannot decode');
    await expectMarkerAt(page, 12);
    await page.click('#play');
    await eventually(() => frameShown(page)).toBeGreaterThan(142);
    expect(await page.isVisible('#video-note')).toBe(false);
  });

  test('draws a box where its pixels are, while it is fresh', async () => {
    const { page } = await open((await startViewer(file('plain.ts'))).url);
    await seek(page, 25);
    await eventually(() => frameShown(page)).toBe(250);
    const [video, box] = [await page.locator('video').boundingBox(), await page.locator('#boxes > div').boundingBox()];
    const fractions = [box.x - video.x, box.y - video.y, box.width, box.height].map((pixels) =>
      (pixels / video.width).toFixed(2),
    );
    expect(fractions).toEqual(['0.25', '0.25', '0.50', '0.25']);
    await seek(page, 27);
    expect(await page.locator('#boxes > div').count()).toBe(0);
  });

  const MPEG2 = ['-c:v', 'mpeg2video', '-q:v', '1', '-qmin', '1', '-bf', '2'];
  const H265 = ['-c:v', 'libx265', '-x265-params', 'log-level=none:keyint=45:qp=4'];

  test.each([
    ['MPEG-2', MPEG2],
    ['H.265', H265],
  ])('%s is played through FFmpeg, each frame at its time', async (_, options) => {
    const { page } = await open((await startViewer(recode('other.ts', ...options))).url);
    for (const frame of [333, 61, 199, 200, 0]) {
      await seek(page, frame / 10);
      await eventually(() => frameShown(page)).toBe(frame);
    }
    await page.click('#play');
    await eventually(() => frameShown(page)).toBeGreaterThan(45);
  });

  test('without FFmpeg, it says why another codec has no picture', async () => {
    const run = start(['view', recode('mpeg2.ts', ...MPEG2)], { PATH: '' });
    const { page } = await open(String((await once(run.child.stdout, 'data'))[0]).trim());
    expect(await page.textContent('#video-note')).toMatch(/cannot play MPEG-2.*FFmpeg on PATH/);
    await seek(page, 12.35);
    await expectMarkerAt(page, 12.3);
  });

  // This Chromium has no decoder for it.
  test('what a browser would be given of H.265 is an MP4 with the same pictures', async () => {
    const { url } = await startViewer(recode('h265.ts', ...H265));
    const frames = readFrames(await (await fetch(`${url}video/256/0`)).arrayBuffer(), true);
    const { init, mediaType } = describeTrack(frames);
    const sums = (name) =>
      String(ffmpeg('-i', name, '-map', '0:v', '-frames', '12', '-f', 'framemd5', '-')).match(/\w{32}$/gm);
    expect(sums(file('h265.mp4', concat([init, ...toFragment(frames)])))).toEqual(sums(file('h265.ts')));
    expect(mediaType).toMatch(/"hev1\.1\.6\.L\d+\.90"/);
  });

  test.each([
    ['H.264', () => file('plain.ts')],
    ['MPEG-2', () => recode('live.ts', ...MPEG2)],
  ])('live %s moves the picture, the marker and the track, in step and close behind the stream', async (_, make) => {
    const recording = readFileSync(make());
    const offsets = klvdump([], recording).records.map(({ offset }) => offset);
    const run = start(['view', 'udp://127.0.0.1:0', '--log-level', 'info']);
    const [[url], port] = await Promise.all([once(run.child.stdout, 'data'), run.port()]);
    const { page } = await open(String(url).trim());
    const socket = createSocket('udp4');
    let sent = 0;
    const timer = setInterval(() => {
      for (const datagram of cut(recording.subarray(sent && offsets[sent], offsets[++sent] ?? 0)))
        socket.send(datagram, port, '127.0.0.1');
    }, 100);
    onTestFinished(() => void [clearInterval(timer), socket.close()]);
    await page.waitForFunction(() => document.querySelector('video').readyState > 1);
    const seen = [];
    for (const least of [20, 60, 100]) {
      await eventually(() => frameShown(page)).toBeGreaterThan(least);
      await eventually(async () => sent - (await frameShown(page))).toBeLessThan(20);
      const stamp = async () =>
        Date.parse(await field(page, 'precisionTimeStamp')) - Date.parse('2025-06-15T15:06:40Z');
      await eventually(async () => Math.abs((await stamp()) / 100 - (await frameShown(page)))).toBeLessThan(3);
      seen.push(
        await page.getByRole('img', { name: 'Sensor at' }).getAttribute('aria-label'),
        await page.getAttribute('#map path.sensor', 'd'),
      );
    }
    expect([new Set(seen).size, await page.textContent('#feed')]).toEqual([6, 'Live']);
    clearInterval(timer);
    await eventually(() => page.textContent('#feed')).toContain('stalled');
    await page.close();
    expect((await run.interrupt()).status).toBe(0);
  });
});
