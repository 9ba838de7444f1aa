import type { Command } from 'commander';
import type { Notice } from '../../base/problems.js';
import { printable } from '../../base/text.js';
import { displayName } from '../../io/names.js';
import { type OutputJob, withOutput } from '../../io/output.js';
import { isTerminal } from '../../io/terminal.js';
import { eachResult, failingAlone, inputsOf, type Job, serveIfWorker, worstOf } from '../each.js';
import { formatOf, formatOption, type OutputFlags } from '../formats.js';
import { Log } from '../log.js';
import { addLiveOptions, isLive, jobsOption, logLevelOption, outputOption, threadsFor } from '../options.js';
import { Interrupt, type LiveFlags, scan } from '../read.js';

const FORMATS = ['text', 'json'] as const;

interface InfoFlags extends LiveFlags, OutputFlags<(typeof FORMATS)[number]> {
  jobs?: number;
}

const EXAMPLES = `
Examples:
  klvdump info flight.ts
  klvdump info flight.ts --format json | jq '.programs[].streams[].klv.boundingBox'`;

async function printInfo(names: string[], flags: InfoFlags): Promise<void> {
  const { output, logLevel } = flags;
  const { InfoCollector } = await import('../../info/collector.js');
  const { infoText } = await import('../../info/text.js');
  const format = formatOf(flags, FORMATS);
  const inputs = await inputsOf(names, new Log(logLevel));
  const several = names.length > 1 || (names.length > 0 && inputs[0] !== names[0]);
  const interrupt = new Interrupt();
  const printOne: Job<number> = async (path, out, log) => {
    const collector = new InfoCollector();
    const { observer, onPacket } = collector;
    const onNotice = (notice: Notice) => {
      collector.onNotice(notice);
      // The summary counts damage, but would not say that it uses values whose checksums are wrong.
      if (notice.code === 'checksum-mistake') log.count(notice);
    };
    const info = collector.summary(
      await scan(path, { observer, onPacket, onNotice }, { ...flags, onInterrupt: interrupt.onInterrupt, log }),
    );
    const file = displayName(path);
    log.summary(file);
    out.text(
      format === 'json' ? `${printable(JSON.stringify(several ? { file, ...info } : info))}\n` : infoText(file, info),
    );
    return 0;
  };
  const threads = threadsFor(inputs, flags);
  await serveIfWorker(threads, logLevel, failingAlone(printOne));
  const job: OutputJob<number> = async (out, file) => {
    const log = new Log(logLevel);
    if (!several) return printOne(inputs[0], out, log);
    const status = await worstOf(eachResult(inputs, threads, logLevel, out, interrupt, failingAlone(printOne)), log);
    if (out.size === 0) file.keepOlder(true);
    return status;
  };
  process.exitCode = await withOutput(output, inputs, job, isLive(inputs, flags));
}

export function register(program: Command): void {
  const command = program
    .command('info')
    .description('tell what is in recordings: their programs, streams and KLV')
    .argument('[input...]', 'files, folders, an address, or - for standard input')
    .addOption(formatOption(FORMATS));
  addLiveOptions(command)
    .addOption(jobsOption())
    .addOption(outputOption())
    .addOption(logLevelOption())
    .addHelpText('after', EXAMPLES)
    .action((names: string[], flags: InfoFlags) => {
      if (names.length === 0 && isTerminal('stdin')) command.error('error: name a file');
      return printInfo(names, flags);
    });
}
