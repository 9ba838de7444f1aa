import { readAll } from '../base/chunks.js';
import { noticeOf } from '../base/problems.js';
import { decodeText } from '../base/text.js';
import type { CheckConfig } from '../check/config.js';
import type { FileReport } from '../check/findings.js';
import { KlvDemuxer, type ReadOptions, type RecordFor } from '../flight/klv-demuxer.js';
import { Scanner, selectStreams } from '../flight/scanner.js';
import { CameraModel } from '../geo/camera.js';
import type { Earth } from '../geo/ground.js';
import { type Camera, PixelCamera } from '../geo/pixels.js';
import { Pose } from '../geo/pose.js';
import { parseFlow } from '../net/flows.js';
import { SectionCollector } from '../psi/tables/collector.js';
import { type FrameLocation, type FrameQuery, Locator } from '../video/locator.js';
import { inputCauseOf } from './causes.js';
import type { DiffOptions, DiffReport } from './compare.js';
import { loadEarth } from './earth.js';
import { displayName } from './names.js';
import { batchesOf, type KlvSource, Reader } from './reader.js';

/** To a program, `-` is a file like any other. */
function read(
  source: KlvSource,
  options: Pick<ReadOptions, 'sets' | 'flow' | 'onNotice'> = {},
  keepText = false,
): Reader {
  const flow = options.flow === undefined ? undefined : parseFlow(String(options.flow));
  if (options.flow !== undefined && !flow) throw new RangeError('flow is to be a port, an address, or both');
  return new Reader(source === '-' ? './-' : source, { notify: options.onNotice, sets: options.sets, flow, keepText });
}

const nameOf = (source: KlvSource) =>
  typeof source === 'string' || source instanceof URL ? displayName(String(source)) : '';

/** The records of a source. It reads no further ahead than the loop has come. */
export async function* readKlv<Numeric extends boolean = false>(
  source: KlvSource,
  options: ReadOptions<Numeric> = {},
): AsyncGenerator<RecordFor<Numeric>, void> {
  const ready: RecordFor<Numeric>[] = [];
  const demuxer = new KlvDemuxer({ ...options, onRecord: (record) => ready.push(record) });
  for await (const batch of batchesOf(read(source, options), demuxer, ready)) for (const record of batch) yield record;
}

export interface FoundSection {
  bytes: Uint8Array;
  pid: number;
  offset: number;
}

/** Each sound section of a transport stream, on any PID, when it is new or has changed. */
export async function* readSections(source: KlvSource): AsyncGenerator<FoundSection, void> {
  const ready: FoundSection[] = [];
  const observer = new SectionCollector((bytes, pid, offset) => ready.push({ bytes: bytes.slice(), pid, offset }));
  for await (const batch of batchesOf(read(source), new Scanner({ observer }), ready)) yield* batch;
}

/** Finds a video frame by its time, PTS, number or offset. Undefined if the recording has no such frame. */
export async function locate(
  source: KlvSource,
  query: FrameQuery,
  options: { program?: number } = {},
): Promise<FrameLocation | undefined> {
  const locator = new Locator(query, options.program);
  const scanner = new Scanner({ observer: locator.observer });
  for await (const chunk of read(source)) scanner.push(chunk);
  scanner.end();
  return locator.result(scanner.bytesRead);
}

const MAX_GEOFENCE = 64 * 2 ** 20;

/** Judges a source as `klvdump check` does. One that cannot be read fails; only a wrong configuration throws. */
export async function check(
  source: KlvSource,
  config: CheckConfig = {},
  options: Pick<ReadOptions, 'pids' | 'programs' | 'sets' | 'flow'> = {},
): Promise<FileReport> {
  const [{ Checker }, { parseConfig }, { fileReport, unread }] = await Promise.all([
    import('../check/checker.js'),
    import('../check/config-schema.js'),
    import('../check/findings.js'),
  ]);
  let { geofence, strict } = parseConfig(config);
  if (typeof geofence === 'string')
    geofence = JSON.parse(decodeText((await readAll(read(geofence, {}, true), MAX_GEOFENCE)) ?? new Uint8Array(0)));
  const file = nameOf(source);
  const checker = new Checker(
    { ...config, geofence },
    { file, sets: options.sets, select: selectStreams(options.pids, options.programs) },
  );
  const scanner = new Scanner(checker);
  try {
    for await (const chunk of read(source, { ...options, onNotice: checker.onNotice })) scanner.push(chunk);
    scanner.end();
    return fileReport(file, checker.finish(scanner), strict);
  } catch (error) {
    const cause = inputCauseOf(error);
    if (cause === undefined) throw error;
    return fileReport(file, unread(cause));
  }
}

/** Compares two sources as `klvdump diff` does. */
export async function diff(
  a: KlvSource,
  b: KlvSource,
  options: DiffOptions & Pick<ReadOptions, 'flow' | 'onNotice'> = {},
): Promise<DiffReport> {
  const { onNotice: notify = () => {} } = options;
  const warn = (message: string) => notify(noticeOf('unused', message, 0));
  const [first, second] = [a, b].map((source) =>
    Object.assign(read(source, options, true), {
      name: nameOf(source),
      notify,
      warn,
      blame: (error: unknown) => error,
    }),
  );
  return (await import('./compare.js')).compare(first, second, options);
}

export interface CameraOptions {
  /** The picture's size in pixels. Its shape stands in for a missing field of view. */
  width: number;
  height: number;
  /** The ground's height above the sea in meters, or the path of terrain, as for `--ground`. */
  ground?: number | string;
}

let lastEarth: { ground: CameraOptions['ground']; earth: Earth } | undefined;

/** The camera that the fields of a merged record describe. The terrain last named is kept, for the next call. */
export async function cameraOf(
  fields: Readonly<Record<string, unknown>>,
  { width, height, ground }: CameraOptions,
): Promise<Camera> {
  if (!(width > 0 && height > 0)) throw new RangeError("width and height are to be the picture's size in pixels");
  const pose = new Pose().take(fields);
  const earth = lastEarth && lastEarth.ground === ground ? lastEarth.earth : await loadEarth(ground);
  lastEarth = { ground, earth };
  return new PixelCamera(new CameraModel(pose, earth, { aspect: width / height }), { width, height });
}
