import { type Command, Option } from 'commander';
import { withOutput } from '../../io/output.js';
import { Remuxer, type RemuxPlan } from '../../remux/remuxer.js';
import type { Demuxer } from '../../transport/demuxer.js';
import { declaresKlv } from '../../transport/stream-types.js';
import { NULL_PID } from '../../transport/sync.js';
import { type DefineFlags, defineOption, setsFor } from '../define.js';
import { oneInput } from '../each.js';
import { Failure } from '../failure.js';
import { loadTelemetry } from '../inject-telemetry.js';
import { Log, type LogLevel } from '../log.js';
import { flowOption, logLevelOption, outputOption, programOption } from '../options.js';
import { type LiveFlags, scan } from '../read.js';
import { survey } from '../survey.js';

interface InjectFlags extends DefineFlags, Pick<LiveFlags, 'flow'> {
  replace?: boolean;
  async?: boolean;
  strip?: boolean;
  program?: number[];
  output?: string;
  logLevel: LogLevel;
}

const EXAMPLES = `
Examples:
  klvdump inject video.ts flight.csv -o flight.ts
  klvdump flight.ts | jq -c 'del(.fields.missionId)' | klvdump inject flight.ts - --replace -o edited.ts
  klvdump inject flight.ts --strip -o public.ts`;

export function register(program: Command): void {
  program
    .command('inject')
    .description("add, replace or remove a recording's KLV")
    .argument('<video>', 'an MPEG-TS file')
    .argument('[telemetry]', 'what encode reads, bare KLV or a recording, or - for standard input')
    .option('--replace', 'remove the KLV that is there')
    .option('--async', 'write asynchronous carriage, which has no PTS')
    .addOption(new Option('--strip', 'remove the KLV and add none').conflicts(['replace', 'async']))
    .addOption(programOption())
    .addOption(flowOption())
    .addOption(defineOption())
    .addOption(outputOption())
    .addOption(logLevelOption())
    .addHelpText('after', EXAMPLES)
    .action((video, telemetry, flags) => inject(oneInput(video), telemetry && oneInput(telemetry), flags));
}

async function inject(video: string, telemetry: string | undefined, flags: InjectFlags): Promise<void> {
  if ((telemetry === undefined) !== Boolean(flags.strip))
    throw new Failure('give either the telemetry to inject, or --strip.');
  const log = new Log(flags.logLevel);
  const demuxer = await survey(video, flags);
  const streams = [...demuxer.streams.values()].filter(({ program }) => flags.program?.includes(program ?? -1) ?? true);
  const klv = streams.filter((stream) => stream.carriage.packets > 0 || declaresKlv(stream));
  let add: RemuxPlan['add'];
  if (telemetry !== undefined) {
    const picture = streams.find(
      ({ isVideo, program, header }) => isVideo && program !== null && header.streamId !== 0,
    );
    if (typeof picture?.program !== 'number')
      throw new Failure(`${video}: there is no program with video to place the KLV by.`, 1);
    const { program } = picture;
    const oldPid = flags.replace ? klv.find((stream) => stream.program === program)?.pid : undefined;
    const packets = await loadTelemetry(telemetry, await setsFor(flags), log);
    add = {
      program,
      videoPid: picture.pid,
      pid: oldPid ?? freePid(demuxer, picture.pid),
      synchronous: !flags.async,
      packets,
    };
  } else if (klv.length === 0) log.say('warn', `${video}: there is no KLV to remove`);
  const removed = klv.filter(
    ({ program }) => flags.strip || (flags.replace && (program ?? add?.program) === add?.program),
  );
  const remove = new Set(removed.map(({ pid }) => pid));
  const changed = [...demuxer.programs.values()].filter(
    ({ number }) => number === add?.program || removed.some(({ program }) => program === number),
  );
  await withOutput(flags.output, [video, telemetry ?? video, ...(flags.define ?? [])], async (out) => {
    const remuxer = new Remuxer({ remove, pmtPids: new Set(changed.map(({ pmtPid }) => pmtPid)), add }, (bytes) =>
      out.bytes(bytes),
    );
    await scan(video, { observer: remuxer }, { log, flow: flags.flow });
    const late = remuxer.end();
    log.summary(video);
    if (late > 0) log.say('warn', `${late} packets are later than the video's end, and are written behind it`);
  });
}

/** The first unused PID after the video's, leaving out those below 32, which belong to tables. */
function freePid(demuxer: Demuxer, after: number): number {
  const count = NULL_PID - 32;
  for (let step = 1; step < count; step++) {
    const pid = 32 + ((Math.max(after, 32) - 32 + step) % count);
    if (!demuxer.streams.has(pid) && demuxer.packetCounts[pid] === 0) return pid;
  }
  throw new Failure('every PID is in use. Try --replace.', 1);
}
