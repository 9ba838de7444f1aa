import type { Command } from 'commander';
import type { Moment } from '../../base/time.js';
import { withOutput } from '../../io/output.js';
import { ClipCopier } from '../../remux/clip-copier.js';
import { ClipFinder } from '../../remux/clip-finder.js';
import { oneInput } from '../each.js';
import { Failure } from '../failure.js';
import { Log, type LogLevel } from '../log.js';
import { flowOption, logLevelOption, momentArgument, oneProgramOption, outputOption } from '../options.js';
import { type LiveFlags, scan } from '../read.js';
import { secondsOf, survey } from '../survey.js';

interface CutFlags extends Pick<LiveFlags, 'flow'> {
  from?: Moment;
  to?: Moment;
  program?: number[];
  output?: string;
  logLevel: LogLevel;
}

export function register(program: Command): void {
  program
    .command('cut')
    .description('copy a clip that starts at a key frame, with its KLV')
    .argument('<file>', 'an MPEG-TS file')
    .option(
      '--from <moment>',
      'seconds, mm:ss or a UTC time; the clip starts at the key frame before it',
      momentArgument,
    )
    .option('--to <moment>', 'where it ends', momentArgument)
    .addOption(oneProgramOption())
    .addOption(flowOption())
    .addOption(outputOption())
    .addOption(logLevelOption())
    .addHelpText('after', '\nExample:\n  klvdump cut flight.ts --from 1:30 --to 2:00 -o clip.ts')
    .action((name, flags) => cut(oneInput(name), flags));
}

async function cut(file: string, flags: CutFlags): Promise<void> {
  const from = flags.from ? await secondsOf(flags.from, file, flags) : 0;
  const to = flags.to ? await secondsOf(flags.to, file, flags) : Infinity;
  if (to < from) throw new Failure('--to is before --from.');
  const finder = new ClipFinder(from, to, flags.program?.[0]);
  await survey(file, flags, { observer: finder.observer }, () => finder.done);
  const bounds = finder.result();
  if (!bounds)
    throw new Failure(`${file}: no video with a key frame lies there. \`klvdump locate --frame 0\` shows its span.`, 1);
  const log = new Log(flags.logLevel);
  await withOutput(flags.output, [file], async (out) => {
    const copier = new ClipCopier(bounds, (bytes) => out.bytes(bytes));
    await scan(file, { observer: copier }, { log, flow: flags.flow, done: () => copier.done });
  });
  log.summary(file);
  log.say('info', `${file}: copied ${bounds.first.time} s to ${bounds.last ? `${bounds.last.time} s` : 'the end'}`);
}
