import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { DEMO, klvdump, scratch } from '../support/cli.js';
import { buildPackets } from '../support/recording.js';

const path = scratch();
const telemetry = Buffer.from(buildPackets({ seconds: 20, rate: 5 }));
const ffmpeg = (file, options) =>
  execFileSync('ffmpeg', ['-v', 'error', '-i', file, ...options.split(' '), '-'], { maxBuffer: 2 ** 26 });
const pictures = (file) =>
  ffmpeg(file, '-map 0:v -f framemd5')
    .toString()
    .match(/\w{32}$/gm);
const inject = (...flags) => path('out.ts', klvdump(['inject', DEMO, '-', '--replace', ...flags], telemetry).bytes);

test.each([[[]], [['--async']]])('FFmpeg reads back the same KLV bytes and the same frames: %s', (flags) => {
  const file = inject(...flags);
  expect(ffmpeg(file, '-map 0:d -c copy -f data').equals(telemetry)).toBe(true);
  expect(pictures(file)).toEqual(pictures(DEMO));
});

test('GStreamer reads the asynchronous form', () => {
  const pipeline = [
    'filesrc',
    `location=${inject('--async')}`,
    '!',
    'tsdemux',
    '!',
    'meta/x-klv',
    '!',
    'filesink',
    `location=${path('out.klv')}`,
  ];
  execFileSync('gst-launch-1.0', ['-q', ...pipeline], { timeout: 60_000 });
  expect(readFileSync(path('out.klv')).equals(telemetry)).toBe(true);
});

test('a cut plays the same frames', () => {
  expect(pictures(path('clip.ts', klvdump(['cut', DEMO, '--from', '5', '--to', '9']).bytes))).toEqual(
    pictures(DEMO).slice(40, 91),
  );
});

test.each([
  ['H.264, open groups', '-c:v libx264 -x264-params open-gop=1:scenecut=0:b-adapt=0'],
  ['H.265, open groups', '-c:v libx265 -x265-params log-level=none:scenecut=0:b-adapt=0'],
  ['MPEG-2, open groups', '-c:v mpeg2video'],
])('a cut plays, and its KLV without a PTS keeps its frames: %s', (_, codec) => {
  const options = `-v error -y -f lavfi -i testsrc=s=160x96:r=10:d=8 -pix_fmt yuv420p ${codec} -bf 2 -g 20`;
  execFileSync('ffmpeg', [...options.split(' '), path('video.ts')]);
  const whole = path(
    'whole.ts',
    klvdump(['inject', path('video.ts'), '-', '--async'], buildPackets({ seconds: 8 })).bytes,
  );
  const clip = path('clip.ts', klvdump(['cut', whole, '--from', '4.5', '--to', '6.5']).bytes);
  const shown = pictures(clip);
  const first = pictures(whole).indexOf(shown[0]);
  expect([first >= 26 && first <= 45, first + shown.length > 65]).toEqual([true, true]);
  expect(shown).toEqual(pictures(whole).slice(first, first + shown.length));
  const stamps = (file) => klvdump([file, '--per-frame']).records.map(({ fields }) => fields.precisionTimeStamp);
  expect(stamps(clip)).toEqual(stamps(whole).slice(first, first + shown.length));
  expect(klvdump([clip, '--strict']).status).toBe(0);
});

test('a cut plays where the parameter sets came only once', () => {
  const once = Buffer.from(readFileSync(DEMO));
  // Each later one becomes filler data.
  for (const type of [0x67, 0x68]) {
    const mark = Buffer.from([0, 0, 0, 1, type]);
    for (let at = once.indexOf(mark, once.indexOf(mark) + 1); at >= 0; at = once.indexOf(mark, at + 1))
      once[at + 4] = 12;
  }
  const clip = path('clip.ts', klvdump(['cut', path('once.ts', once), '--from', '5', '--to', '9']).bytes);
  expect(pictures(clip)).toEqual(pictures(DEMO).slice(40, 91));
});
