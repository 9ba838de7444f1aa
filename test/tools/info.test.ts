import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { klvdump, scratch } from '../support/cli.js';

const path = scratch();

test.each([
  ['H.264', 1920, 1080, '-c:v libx264 -flags +ildct -x264-params cqm=jvt'],
  ['H.264', 322, 182, '-c:v libx264 -pix_fmt yuv444p'],
  ['H.265', 322, 182, '-c:v libx265 -x265-params log-level=none'],
  ['MPEG-2', 720, 576, '-c:v mpeg2video -bf 2'],
])(
  'info reads what FFmpeg wrote: %s at %d x %d',
  (codec, width, height, options) => {
    const file = path(`${codec}-${width}.ts`);
    const input = `-v error -f lavfi -i color=s=${width}x${height}:r=30000/1001 -f lavfi -i sine -t 0.3`;
    const names = '-metadata service_name=Überflug -metadata:s:a language=deu';
    execFileSync('ffmpeg', [...`${input} ${options} ${names}`.split(' '), file]);
    expect(klvdump(['info', file, '--format', 'json']).records[0].programs).toMatchObject([
      {
        serviceName: 'Überflug',
        streams: [{ codec, video: { width, height, frameRate: 29.97 } }, { language: 'deu' }],
      },
    ]);
  },
  60_000,
);
