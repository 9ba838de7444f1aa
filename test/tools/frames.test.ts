import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Scanner } from '../../src/flight/scanner.js';
import { FrameReader } from '../../src/video/frames.js';
import { klvdump, scratch } from '../support/cli.js';

const path = scratch();

/** ffprobe lists each field by itself. */
function expectSameFrames(file, fields = 1) {
  const ours = [];
  const observer = new FrameReader(({ frame, pts, key }) => (ours[frame] = [pts, key]));
  const scanner = new Scanner({ observer });
  scanner.push(readFileSync(file));
  scanner.end();
  observer.end();
  const probe = execFileSync('ffprobe', [
    '-v',
    'quiet',
    '-select_streams',
    'v:0',
    '-show_entries',
    'packet=pts,flags',
    '-of',
    'json',
    file,
  ]);
  const theirs = JSON.parse(probe.toString()).packets.map(({ pts, flags }) => [pts, flags[0] === 'K']);
  expect(ours).toEqual(theirs.sort(([a], [b]) => a - b).filter((_, index) => index % fields === 0));
  expect(ours.length).toBeGreaterThan(0);
}

test.each(['libx264', 'libx265', 'mpeg2video'])(
  'frames and key frames agree with ffprobe: %s with B-frames at a variable rate',
  (codec) => {
    const options = `-v error -f lavfi -i testsrc=s=160x96:d=4 -vf select=mod(n\\,7) -fps_mode vfr -pix_fmt yuv420p -c:v ${codec} -bf 3 -g 20`;
    execFileSync('ffmpeg', [...options.split(' '), path(`${codec}.ts`)], { stdio: 'ignore' });
    expectSameFrames(path(`${codec}.ts`));
  },
);

const PUBLIC = '../shared/acceptance/public';

test
  .skipIf(!existsSync(PUBLIC))
  .each(['kwiver-h264', 'kwiver-three-pids', 'aphill-mpeg2', 'aphill-h264', 'vrsg-vmti', 'foreman-sync'])(
  'frames and key frames agree with ffprobe: %s',
  (name) => expectSameFrames(`${PUBLIC}/${name}.ts`, name === 'aphill-h264' ? 2 : 1),
);

test('a gap in video of a variable rate, whose frames are decoded before it, is no damage', () => {
  const options =
    '-v error -f lavfi -i testsrc=s=160x96:d=8 -vf select=not(between(t\\,2\\,5)) -fps_mode vfr -pix_fmt yuv420p -c:v libx264';
  execFileSync('ffmpeg', [...options.split(' '), path('gap.ts')]);
  expectSameFrames(path('gap.ts'));
  expect(klvdump(['info', path('gap.ts'), '--format', 'json']).records[0].errors).toEqual({});
});
