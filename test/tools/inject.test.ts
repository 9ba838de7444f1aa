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
