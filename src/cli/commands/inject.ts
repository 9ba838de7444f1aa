import { format, parse } from 'node:path';
import { type Command, Option } from 'commander';
import { formatPid, plural } from '../../base/text.js';
import { displayName } from '../../io/names.js';
import { withOutput } from '../../io/output.js';
import type { AddedStream } from '../../remux/klv-writer.js';
import { Remuxer, type RemuxPlan } from '../../remux/remuxer.js';
import { CARRIES_PMT, type Tenure } from '../../remux/tenures.js';
import { NULL_PID } from '../../transport/sync.js';
import { aspectOf } from '../../video/sequence.js';
import { type DefineFlags, defineOption, setsFor } from '../define.js';
import { oneInput } from '../each.js';
import { Failure } from '../failure.js';
import { terrainOf } from '../ground.js';
import { type LoadedTelemetry, loadTelemetry } from '../inject-telemetry.js';
import { type SurveyedVideo, surveyVideo } from '../inject-video.js';
import { Log, type LogLevel } from '../log.js';
import { addLogOptions, type LogFlags, ROW_FLAGS } from '../log-flags.js';
import { isFile, subtitlesIn } from '../movie.js';
import { flowOption, logLevelOption, outputOption, programOption } from '../options.js';
import type { LiveFlags } from '../read.js';

interface InjectFlags extends DefineFlags, LogFlags, Pick<LiveFlags, 'flow'> {
  replace?: boolean;
  async?: boolean;
  strip?: boolean;
  program?: number[];
  output?: string;
  logLevel: LogLevel;
}

const EXAMPLES = `
Examples:
  klvdump inject DJI_0042.MP4 DJI_0042.SRT --timezone Europe/Zurich -o flight.ts
  klvdump inject clip.mp4 airdata.csv --recording 2 --set sensorHorizontalFieldOfView=71 --ground 430 -o flight.ts
  klvdump flight.ts | jq -c 'del(.fields.missionId)' | klvdump inject flight.ts - --replace -o edited.ts
  klvdump inject flight.ts --strip -o public.ts`;

export function register(program: Command): void {
  const command = program
    .command('inject')
    .description("add, replace or remove a recording's KLV")
    .argument('<video>', 'an MPEG-TS, MP4 or MOV file')
    .argument(
      '[telemetry]',
      "a flight log, a dump, KLV or a recording (- is standard input); by default an MP4's own subtitles",
    )
    .option('--replace', 'remove the KLV that is there')
    .option('--async', 'write asynchronous carriage, which has no PTS')
    .addOption(
      new Option('--strip', 'remove the KLV and add none').conflicts([
        'replace',
        'async',
        'start',
        'shift',
        ...ROW_FLAGS,
      ]),
    );
  addLogOptions(command)
    .addOption(programOption())
    .addOption(flowOption())
    .addOption(defineOption())
    .addOption(outputOption())
    .addOption(logLevelOption())
    .addHelpText('after', EXAMPLES)
    .action((video, telemetry, flags) => inject(oneInput(video), telemetry && oneInput(telemetry), flags));
}

async function inject(name: string, given: string | undefined, flags: InjectFlags): Promise<void> {
  const log = new Log(flags.logLevel);
  const source = given ?? (flags.strip ? undefined : await ownSubtitles(name));
  if ((source === undefined) !== Boolean(flags.strip))
    throw new Failure('give either the telemetry to inject, or --strip.');
  if (source !== given) log.tell(`the telemetry is ${source === name ? 'its subtitle track' : source}`);
  const video = await surveyVideo(name, flags, log);
  const isChosen = (program: number | null) => flags.program?.includes(program ?? -1) ?? true;
  let klv = video.tenures.all.filter(({ isKlv, program }) => isKlv && isChosen(program));
  let add: RemuxPlan['add'];
  let telemetry: LoadedTelemetry | undefined;
  if (source !== undefined) {
    const picture = [...video.demuxer.streams.values()].find(
      ({ isVideo, program, header }) => isVideo && program !== null && isChosen(program) && header.streamId !== 0,
    );
    if (typeof picture?.program !== 'number')
      throw new Failure(`${name}: there is no program with video to place the KLV by.`, 1);
    const { program } = picture;
    const size = video.pictures.of(program);
    telemetry = await loadTelemetry(source, flags, {
      sets: await setsFor(flags),
      log,
      aspect: size && aspectOf(size),
      preroll: video.preroll,
    });
    klv = klv.filter((tenure) => (tenure.program ?? program) === program);
    if (!flags.replace && klv.length > 0)
      log.say('warn', `${name}: its KLV on ${formatPid(klv[0].pid)} stays beside the new. --replace removes it.`);
    if (!flags.replace) klv = [];
    const streams = withPids(telemetry.streams, klv, video, picture.pid);
    add = { program, videoPid: picture.pid, synchronous: !flags.async, streams, trims: telemetry.isExcerpt };
  } else if (klv.length === 0 && !video.isMovie) log.say('warn', `${name}: there is no KLV to remove`);
  if (video.hasStamps)
    log.say('warn', `${name}: ST 0604 time stamps stay in the video, and tell when it was recorded.`);

  const removed = new Set<Tenure | undefined>(klv);
  const pmtPids = video.tenures.pmtPidsOf([add?.program, ...new Set(klv.map(({ program }) => program))]);
  const plan: RemuxPlan = {
    removes: (pid, offset) => removed.has(video.tenures.at(pid, offset)),
    rewrites: (pid, offset) => pmtPids.has(pid) && video.tenures.at(pid, offset)?.declared === CARRIES_PMT,
    add,
  };
  await withOutput(flags.output, [name, source ?? name, ...(flags.define ?? []), ...terrainOf(flags)], async (out) => {
    const remuxer = new Remuxer(plan, (bytes) => out.bytes(bytes));
    await video.read(remuxer);
    const outcome = remuxer.end();
    log.summary(name);
    if (telemetry) tellOutcome(displayName(source ?? ''), telemetry, outcome, log);
  });
}

/** The subtitles beside an MP4, or else the MP4 itself if it holds some. */
async function ownSubtitles(name: string): Promise<string | undefined> {
  const beside = ['.SRT', '.srt'].map((ext) => format({ ...parse(name), base: undefined, ext })).find(isFile);
  return beside ?? ((await subtitlesIn(name)) && name);
}

function tellOutcome(
  name: string,
  { isExcerpt, early, span }: LoadedTelemetry,
  { written, late }: ReturnType<Remuxer['end']>,
  log: Log,
): void {
  if (written === 0)
    throw new Failure(
      `${name}: none of it lies within the video. ${span ? `It runs from ${span}. ` : ''}Check --start, --shift and --timezone.`,
      1,
    );
  const outside = early + (isExcerpt ? late : 0);
  if (outside > 0) log.say('warn', `${name}: left out ${plural(outside, 'packet')} from before or after the video`);
  if (late > 0 && !isExcerpt)
    log.say(
      'warn',
      `${late} packets are later than the video's end, and are written behind it. --start fits a longer log to its clip`,
    );
}

/** Each stream keeps its PID if that is being removed, or else takes another of those, or one that is free. */
function withPids(
  streams: LoadedTelemetry['streams'],
  removed: Tenure[],
  video: SurveyedVideo,
  videoPid: number,
): AddedStream[] {
  const going = new Set(removed);
  const kept = new Set(video.tenures.all.filter((tenure) => !going.has(tenure)).map(({ pid }) => pid));
  const freed = new Set(removed.map(({ pid }) => pid).filter((pid) => !kept.has(pid)));
  const others = [...freed].filter((pid) => !streams.has(pid));
  const unused = freePids(video, videoPid);
  return [...streams].map(([old, packets]) => ({
    pid: old !== null && freed.has(old) ? old : (others.shift() ?? unused.next().value),
    packets,
  }));
}

/** The unused PIDs after the video's, leaving out those below 32, which belong to tables. */
function* freePids({ demuxer }: SurveyedVideo, after: number): Generator<number, never> {
  const count = NULL_PID - 32;
  for (let step = 1; step < count; step++) {
    const pid = 32 + ((Math.max(after, 32) - 32 + step) % count);
    if (!demuxer.streams.has(pid) && demuxer.packetCounts[pid] === 0) yield pid;
  }
  throw new Failure('every PID is in use. Try --replace.', 1);
}
