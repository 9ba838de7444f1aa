import { existsSync, statSync } from 'node:fs';
import type { Command } from 'commander';
import type { Output } from '../../base/output.js';
import { Checker, type CheckerOptions } from '../../check/checker.js';
import { type CheckConfig, ConfigError } from '../../check/config.js';
import { type FileReport, type Finding, fileReport, unread } from '../../check/findings.js';
import { CHECK_FORMATS, type CheckReporter, listRules } from '../../check/reports.js';
import { selectStreams } from '../../flight/scanner.js';
import { displayName } from '../../io/names.js';
import { withOutput } from '../../io/output.js';
import { isTerminal } from '../../io/terminal.js';
import { type ConfigFlags, loadConfig } from '../check-config.js';
import { colourFor } from '../colour.js';
import { type DefineFlags, defineOption, setsFor } from '../define.js';
import { eachResult, inputsOf, type Job, serveIfWorker } from '../each.js';
import { Failure, toFailure } from '../failure.js';
import { formatOf, formatOption, type OutputFlags } from '../formats.js';
import { Log } from '../log.js';
import {
  addLiveOptions,
  countOption,
  isLive,
  jobsOption,
  logLevelOption,
  outputOption,
  pidOption,
  programOption,
  threadsFor,
} from '../options.js';
import { Interrupt, type LiveFlags, scan } from '../read.js';

interface CheckFlags extends ConfigFlags, DefineFlags, LiveFlags, OutputFlags<keyof typeof CHECK_FORMATS> {
  pid?: number[];
  program?: number[];
  listRules?: boolean;
  jobs?: number;
}

const FORMATS = Object.keys(CHECK_FORMATS) as (keyof typeof CHECK_FORMATS)[];
const repeated = (text: string, earlier: string[] = []) => [...earlier, text];

export function register(program: Command): void {
  const command = program
    .command('check')
    .description('judge the transport, KLV, timing and physics of recordings')
    .argument('[path...]', 'files, folders, an address, or - for standard input')
    .option('--strict', 'warnings fail the run too')
    .addOption(formatOption(FORMATS))
    .option('--list-rules', 'explain each rule and its limits')
    .option('--config <file>', 'read settings from JSON; flags override them')
    .option('--rule <rule=severity|rule.limit=number>', 'as in altitude=off or klv-gap.maxSeconds=2', repeated)
    .option('--waive <rule:count:reason>', 'excuse up to this many occurrences in a file', repeated)
    .option('--require <field,...>', 'fields that must be sent', repeated)
    .option('--range <field=min..max>', 'bounds for a field; either may be left out', repeated)
    .option('--min-rate <hz>', 'the least KLV packets a second')
    .option('--min-duration <seconds>', 'the least span of the KLV')
    .option('--geofence <file>', 'GeoJSON polygons that the sensor must stay in')
    .option('--classification <marking>', 'the expected marking, such as UNCLASSIFIED')
    .addOption(pidOption())
    .addOption(programOption())
    .addOption(jobsOption())
    .addOption(defineOption())
    .addOption(outputOption())
    .addOption(logLevelOption())
    .addHelpText('after', '\nExit status: 0 all passed, 1 a check failed, 2 wrong usage or an unreadable input.')
    .action(run);
  addLiveOptions(command).addOption(countOption());
}

async function run(paths: string[], given: CheckFlags): Promise<void> {
  const flags = { ...given, format: formatOf(given, given.listRules ? ['text', 'json'] : FORMATS) };
  if (flags.listRules && paths.length > 0)
    throw new Failure('--list-rules checks nothing. Leave it out, or the inputs.');
  if (flags.listRules && !['text', 'json'].includes(flags.format))
    throw new Failure('--list-rules writes text or json.');
  if (flags.listRules) return withOutput(flags.output, [], (out) => out.text(listRules(flags.format === 'json')));
  if (paths.length === 0 && isTerminal('stdin'))
    throw new Failure('name a recording or a folder: klvdump check flight.ts');
  const { config, files } = await loadConfig(flags);
  const inputs = await inputsOf(paths, new Log(flags.logLevel));
  const colour = colourFor(flags.output);
  const reporter: CheckReporter = CHECK_FORMATS[flags.format]({
    strict: config.strict ?? false,
    paint: (name, text) => colour[name](text),
  });
  const options = { sets: await setsFor(flags), select: selectStreams(flags.pid, flags.program), count: flags.count };
  const interrupt = new Interrupt();
  // A configuration that cannot be used is refused before any thread starts.
  checkerFor(config, options);
  const checkOne: Job<FileReport> = async (input, _, log) => {
    const findings = await check(input, checkerFor(config, { ...options, file: input }), { ...flags, log }, interrupt);
    return fileReport(displayName(input), findings, config.strict);
  };
  const threads = threadsFor(inputs, flags);
  await serveIfWorker(threads, flags.logLevel, checkOne);
  const job = async (out: Output) => {
    const reports: FileReport[] = [];
    for await (const report of eachResult(inputs, threads, flags.logLevel, out, interrupt, checkOne)) {
      reports.push(report);
      if (report.findings.some(({ rule }) => rule === 'unreadable')) process.exitCode = 2;
      else if (!report.passed) process.exitCode ||= 1;
      out.text(reporter.file?.(report) ?? '');
      out.flush();
    }
    out.text(reporter.end(reports));
  };
  await withOutput(flags.output, [...inputs, ...files, ...(flags.define ?? [])], job, isLive(inputs, flags));
}

async function check(
  file: string,
  checker: Checker,
  flags: CheckFlags & { log: Log },
  { onInterrupt }: Interrupt,
): Promise<Finding[]> {
  const { log } = flags;
  try {
    if (existsSync(file) && statSync(file).isDirectory())
      throw new Failure(`${file}: no recordings were found in this folder.`);
    return checker.finish(await scan(file, checker, { ...flags, log, onInterrupt, done: () => checker.done }));
  } catch (error) {
    const { message, exitCode } = toFailure(error);
    if (flags.format !== 'text' || flags.output) log.say('error', message);
    return unread(message.replace(`${displayName(file)}: `, ''), exitCode === 1 ? 'no-klv' : 'unreadable');
  }
}

function checkerFor(config: CheckConfig, options: CheckerOptions): Checker {
  try {
    return new Checker(config, options);
  } catch (error) {
    throw error instanceof ConfigError ? new Failure(error.message) : error;
  }
}
