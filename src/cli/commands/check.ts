import { existsSync, statSync } from 'node:fs';
import { type Command, Option } from 'commander';
import type { Output } from '../../base/output.js';
import { Checker, type CheckerOptions } from '../../check/checker.js';
import { type CheckConfig, ConfigError } from '../../check/config.js';
import { type FileReport, type Finding, Findings, fileReport, NOWHERE } from '../../check/findings.js';
import { CHECK_FORMATS, type CheckReporter, listRules } from '../../check/reports.js';
import { selectStreams } from '../../flight/scanner.js';
import { withOutput } from '../../io/output.js';
import { displayName } from '../../io/reader.js';
import { type ConfigFlags, loadConfig } from '../check-config.js';
import { colourFor } from '../colour.js';
import { type DefineFlags, defineOption, setsFor } from '../define.js';
import { eachResult, inputsOf, type Job, serveIfWorker } from '../each.js';
import { Failure, toFailure } from '../failure.js';
import { Log, type LogLevel } from '../log.js';
import {
  addLiveOptions,
  isLive,
  jobsOption,
  logLevelOption,
  outputOption,
  pidOption,
  programOption,
  threadsFor,
} from '../options.js';
import { Interrupt, type LiveFlags, scan } from '../read.js';

interface CheckFlags extends ConfigFlags, DefineFlags, LiveFlags {
  pid?: number[];
  program?: number[];
  format: keyof typeof CHECK_FORMATS;
  listRules?: boolean;
  jobs?: number;
  output?: string;
  logLevel: LogLevel;
}

const repeated = (text: string, earlier: string[] = []) => [...earlier, text];

export function register(program: Command): void {
  const formats = Object.keys(CHECK_FORMATS);
  const command = program
    .command('check')
    .description('judge the transport, KLV, timing and physics of recordings')
    .argument('[path...]', 'files, folders, an address, or - for standard input')
    .option('--strict', 'warnings fail the run too')
    .addOption(new Option('--format <format>', 'the form of the report').choices(formats).default('text'))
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
  addLiveOptions(command);
}

async function run(paths: string[], flags: CheckFlags): Promise<void> {
  if (flags.listRules) return withOutput(flags.output, [], (out) => out.text(listRules(flags.format === 'json')));
  if (paths.length === 0 && process.stdin.isTTY)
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
    const findings = new Findings({});
    findings.add(exitCode === 1 ? 'no-klv' : 'unreadable', NOWHERE, {
      message: message.replace(`${displayName(file)}: `, '').replace(/\n\s*/g, ' '),
    });
    return findings.list(file);
  }
}

function checkerFor(config: CheckConfig, options: CheckerOptions): Checker {
  try {
    return new Checker(config, options);
  } catch (error) {
    throw error instanceof ConfigError ? new Failure(error.message) : error;
  }
}
