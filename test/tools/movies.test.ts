import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { klvdump, scratch } from '../support/cli.js';
import { airData, djiCue, subtitles } from '../support/logs.js';

const path = scratch();
const ffmpeg = (line) => execSync(`ffmpeg -v error -y ${line}`, { cwd: path(), encoding: 'utf8', stdio: 'pipe' });
const sums = (name, stream, flags = '') =>
  ffmpeg(`${flags} -i ${name} -map 0:${stream} -vsync passthrough -f framemd5 -`).match(/\w{32}$/gm);
const SOURCE = '-f lavfi -i testsrc2=s=160x120:r=30 -f lavfi -i sine -t 3 -pix_fmt yuv420p';
const log = path('log.srt', subtitles(...[0, 1, 2].map((second) => djiCue(second))));
const inject = (name, ...more) =>
  klvdump(['inject', path(name), ...more, '--timezone', '+02:00', '-o', path('out.ts')]);
const findings = (...flags) =>
  JSON.parse(klvdump(['check', path('out.ts'), '-f', 'json', ...flags]).stdout).files[0].findings.filter(
    ({ severity }) => severity !== 'info',
  );
const times = () => klvdump([path('out.ts')]).records.map(({ time }) => time);

test.each([
  ['a.mp4', '-c:v libx264'],
  ['a.mov', '-c:v libx264 -bf 0 -ac 2 -ar 48000'],
  ['a.mp4', '-c:v libx265 -x265-params log-level=none -tag:v hvc1'],
  ['a.mp4', '-c:v libx265 -x265-params log-level=none:keyint=20:repeat-headers=1:aud=1'],
  ['a.mp4', '-c:v libx264 -g 15 -movflags frag_keyframe+empty_moov'],
  ['a.mp4', '-c:v libx264 -movflags negative_cts_offsets+faststart'],
  ['a.mp4', '-c:v libx264 -r 1'],
])('%s with %s keeps its pictures and its sound, and passes check', (name, options) => {
  ffmpeg(`${SOURCE} ${options} -c:a aac ${name}`);
  expect(inject(name, log)).toMatchObject({ status: 0, stderr: '' });
  expect([findings(), times()]).toEqual([[], [0, 1, 2]]);
  expect(sums('out.ts', 'v')).toEqual(sums(name, 'v'));
  expect(sums('out.ts', 'a').slice(0, 100)).toEqual(sums(name, 'a', '-ignore_editlist 1').slice(0, 100));
});

test('the subtitles are taken from the MP4, or from beside it', () => {
  ffmpeg(`-i log.srt ${SOURCE} -c:v libx264 -c:s mov_text own.mp4`);
  expect([inject('own.mp4').stderr, times()]).toEqual([expect.stringContaining('its subtitle track'), [0, 1, 2]]);
  expect(klvdump(['encode', path('own.mp4')]).bytes).toEqual(klvdump(['encode', log]).bytes);
  path('own.SRT', subtitles(djiCue(0)));
  expect([inject('own.mp4').stderr, times()]).toEqual([expect.stringContaining('own.SRT'), [0]]);
});

test('a clip that was trimmed without encoding keeps its telemetry in step', () => {
  ffmpeg(`${SOURCE} -c:v libx264 -c:a pcm_s16le whole.mov`);
  ffmpeg('-ss 0.5 -i whole.mov -c copy trimmed.mov');
  expect(inject('trimmed.mov', log).stderr).toMatch(/left out 1 track \(sowt\).*\n.*0.5 s of pictures/);
  expect(times()).toEqual([0.5, 1.5, 2.5]);
});

test('a file that is cut off gives what it has', () => {
  ffmpeg(`${SOURCE} -c:v libx264 -movflags faststart a.mp4`);
  path('cut.mp4', readFileSync(path('a.mp4')).subarray(0, -20_000));
  expect(inject('cut.mp4', log)).toMatchObject({ status: 0, stderr: expect.stringContaining('cut off after') });
});

test('the advice for another codec works, and a full log makes footprints that pass check', () => {
  ffmpeg(`${SOURCE} -c:v mpeg4 IN.mp4`);
  ffmpeg(/Try: ffmpeg (.*)/.exec(inject('IN.mp4', log).stderr)[1]);
  const constants = ['16=70', 'securityClassification=UNCLASSIFIED', 'classifyingCountry=CH', 'objectCountryCodes=CH'];
  inject(
    'OUT.mp4',
    path('log.csv', airData()),
    '--recording=1',
    '--ground=600',
    ...constants.map((each) => `--set=${each}`),
  );
  expect(findings('--rule', 'line-of-sight.maxDegrees=0.1')).toEqual([]);
  const map = JSON.parse(klvdump([path('out.ts'), '-f', 'geojson']).stdout);
  expect([map.marking, map.features.filter(({ properties }) => properties.estimated === false).length]).toEqual([
    'UNCLASSIFIED (CH)',
    31,
  ]);
});
