// Makes fixtures/demo-flight.ts: the simulated orbit, with the picture that its camera sees. It needs FFmpeg.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { concat } from '../src/base/bytes.js';
import { muxFlight } from './simulate/mux.js';
import { cameraAxes, groundAt, poseAt } from './simulate/orbit.js';

const [WIDTH, HEIGHT, RATE, SECONDS] = [480, 270, 10, 30];
const CROPS = [
  [96, 128, 64],
  [150, 148, 84],
  [72, 104, 56],
  [128, 104, 72],
  [116, 140, 76],
];

/** Fields, and a road with a van that drives east along it. */
function colourAt(north: number, east: number, seconds: number): number[] {
  if (Math.abs(north + 2) < 1.5 && Math.abs(east - (5 * seconds - 75)) < 4) return [245, 245, 245];
  if (Math.abs(north) < 5) return [84, 84, 88];
  return CROPS[Math.abs(7 * Math.floor(north / 45) + 3 * Math.floor(east / 60) ** 2) % CROPS.length];
}

function render(seconds: number): Uint8Array {
  const pose = poseAt(seconds);
  const axes = cameraAxes(pose);
  const picture = new Uint8Array(WIDTH * HEIGHT * 3);
  for (let pixel = 0; pixel < WIDTH * HEIGHT; pixel++) {
    const [x, y] = [(2 * (pixel % WIDTH) + 1) / WIDTH - 1, (2 * Math.floor(pixel / WIDTH) + 1) / HEIGHT - 1];
    picture.set(colourAt(...groundAt(pose, axes, x, y), seconds), 3 * pixel);
  }
  return picture;
}

const input = concat(Array.from({ length: RATE * SECONDS }, (_, index) => render(index / RATE)));
const options = `-v error -f rawvideo -pix_fmt rgb24 -s ${WIDTH}x${HEIGHT} -r ${RATE} -i - -vf gblur=sigma=0.7 -pix_fmt yuv420p -c:v libx264 -crf 30 -x264-params aud=1:bframes=0:keyint=${2 * RATE}:scenecut=0 -f h264 -`;
const stream = execFileSync('ffmpeg', options.split(' '), { input, maxBuffer: 2 ** 26 });
const starts = [...stream.toString('latin1').matchAll(/\0\0\0.\t/g)].map((delimiter) => delimiter.index);
const video = { gop: 2 * RATE, frame: (index: number) => stream.subarray(starts[index], starts[index + 1]) };
writeFileSync(
  'fixtures/demo-flight.ts',
  concat([...muxFlight({ seconds: SECONDS, rate: RATE, video, corners: true })]),
);
