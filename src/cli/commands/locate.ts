import { type Command, InvalidArgumentError } from 'commander';
import type { Moment } from '../../base/time.js';
import { rounded } from '../../base/values.js';
import { FrameCamera } from '../../flight/frame-camera.js';
import type { LatitudeLongitude } from '../../geo/geometry.js';
import { explainLack } from '../../geo/lacks.js';
import { type Pixel, PixelCamera } from '../../geo/pixels.js';
import { displayName } from '../../io/names.js';
import { withOutput } from '../../io/output.js';
import { Locator } from '../../video/locator.js';
import { oneInput } from '../each.js';
import { Failure } from '../failure.js';
import { formatOf } from '../formats.js';
import { earthFor, type GroundFlags, groundOption, pairOf, placeArgument, terrainOf } from '../ground.js';
import { Log, type LogLevel } from '../log.js';
import { flowOption, logLevelOption, momentArgument, oneProgramOption, outputOption } from '../options.js';
import { type LiveFlags, scan } from '../read.js';
import { secondsOf } from '../survey.js';

interface LocateFlags extends Pick<LiveFlags, 'flow'>, GroundFlags {
  pixel?: Pixel;
  point?: LatitudeLongitude;
  time?: Moment;
  pts?: number;
  frame?: number;
  offset?: number;
  program?: number[];
  output?: string;
  logLevel: LogLevel;
}

function whole(text: string): number {
  if (/^(\d+|0x[\da-f]+)$/i.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number from 0.');
}

function pixelArgument(text: string): Pixel {
  const [x, y] = pairOf(text);
  if (x >= 0 && y >= 0) return { x, y };
  throw new InvalidArgumentError('Give the pixels from the left and from the top: 960,540.');
}

const EXAMPLES = `
Examples:
  klvdump locate flight.ts --time 1:30 | jq .previousKeyFrame.offset
  klvdump locate flight.ts --time 1:30 --pixel 960,540 --ground dem.tif | jq .ground`;

export function register(program: Command): void {
  program
    .command('locate')
    .description('convert between time, PTS, frame number and byte offset, and between pixels and places')
    .argument('<file>', 'an MPEG-TS recording, or - for standard input')
    .option('--time <moment>', 'seconds, mm:ss or a UTC time', momentArgument)
    .option('--pts <ticks>', 'a PTS at 90 kHz', whole)
    .option('--frame <number>', 'a frame in display order, from 0', whole)
    .option('--offset <byte>', 'a byte offset', whole)
    .option('--pixel <x,y>', "add this pixel's place on the ground; 0,0 is the top left corner", pixelArgument)
    .option('--point <lat,lon>', "add this place's pixel", placeArgument)
    .addOption(groundOption())
    .addOption(oneProgramOption())
    .addOption(flowOption())
    .addOption(outputOption())
    .addOption(logLevelOption())
    .addHelpText('after', EXAMPLES)
    .action((name, flags) => locate(oneInput(name), flags));
}

async function locate(file: string, flags: LocateFlags): Promise<void> {
  const { time, pts, frame, offset } = flags;
  if ([time, pts, frame, offset].filter((value) => value !== undefined).length !== 1) {
    throw new Failure('give one of --time, --pts, --frame and --offset.');
  }
  formatOf(flags, ['json']);
  const exact = pts !== undefined ? { pts } : frame !== undefined ? { frame } : { offset: offset ?? 0 };
  const locator = new Locator(time ? { time: await secondsOf(time, file, flags) } : exact, flags.program?.[0]);
  const log = new Log(flags.logLevel);
  const isPlacing = flags.pixel ?? flags.point;
  if (!isPlacing && flags.ground !== undefined) log.say('warn', '--ground has no effect without --pixel or --point.');
  const finder = isPlacing && new FrameCamera(locator, await earthFor(flags));
  const { bytesRead } = await scan(file, finder ?? { observer: locator.observer }, { log, flow: flags.flow });
  const name = displayName(file);
  log.summary(name);
  const location = locator.result(bytesRead);
  if (!location)
    throw new Failure(`${name}: there is no video frame there. --frame 0 shows the first and the last.`, 1);
  const { lacks = [], ...placed } = finder ? place(finder, name, flags) : {};
  await withOutput(flags.output, [file, ...terrainOf(flags)], (out) =>
    out.text(`${JSON.stringify({ ...location, ...placed })}\n`),
  );
  if (lacks.length > 0) throw new Failure(`${name}: ${lacks.join('.\n  ')}.`, 1);
}

/** `ground` and `pixel` as asked for, and why any is null. */
function place(finder: FrameCamera, name: string, { pixel, point }: LocateFlags) {
  const { size, camera: model } = finder.result();
  if (!size) throw new Failure(`${name}: the picture's size is unknown. It is read from H.264, H.265 and MPEG-2.`, 1);
  if (pixel && (pixel.x > size.width || pixel.y > size.height))
    throw new Failure(`${name}: --pixel ${pixel.x},${pixel.y} is outside the picture of ${size.width}x${size.height}.`);
  const camera = model && new PixelCamera(model, size);
  const lacks: string[] = [];
  const noting = <T>(what: string, answer: T | null = null) => {
    if (!answer) lacks.push(`${what}: ${camera?.lack ? explainLack(camera.lack) : 'no telemetry is in force there'}`);
    return answer;
  };
  const ground = pixel && noting('the pixel has no place', camera?.groundAt(pixel));
  const found = point && noting('the place has no pixel', camera?.pixelOf(point));
  return { ground, pixel: found && { x: rounded(found.x, 2), y: rounded(found.y, 2) }, lacks };
}
