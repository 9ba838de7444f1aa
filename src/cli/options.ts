import { type Command, InvalidArgumentError, Option } from 'commander';
import { type Moment, parseDuration, parseMoment } from '../base/time.js';
import { isAddress, MAX_SECONDS } from '../io/source.js';
import { parseFlow } from '../net/flows.js';
import { LOG_LEVELS } from './log.js';
import type { LiveFlags } from './read.js';

/** Parses one more use of an option that takes numbers: decimal or hex, with commas between them. */
function numbers(what: string, max: number) {
  return (text: string, earlier: number[] = []) => [
    ...earlier,
    ...text.split(',').map((word) => {
      if (/^\s*(\d+|0x[\da-f]+)\s*$/i.test(word) && Number(word) <= max) return Number(word);
      throw new InvalidArgumentError(`A ${what} is 0 to ${max}, in decimal (258) or hex (0x102).`);
    }),
  ];
}

export const pidOption = () =>
  new Option('--pid <pid,...>', 'only these PIDs, in decimal or hex').argParser(numbers('PID', 0x1fff));

export const programOption = () =>
  new Option('--program <number,...>', 'only these programs').argParser(numbers('program number', 0xffff));

/** For a command that works on one program. */
export const oneProgramOption = () =>
  new Option('--program <number>', 'the program, where there are several').argParser((text, earlier?: number[]) => {
    const programs = numbers('program number', 0xffff)(text, earlier);
    if (programs.length === 1) return programs;
    throw new InvalidArgumentError('This command works on one program.');
  });

export const logLevelOption = () =>
  new Option('--log-level <level>', 'how much goes to standard error').choices(LOG_LEVELS).default('warn');

export const outputOption = () =>
  new Option('-o, --output <file>', 'write to a file, which appears whole or not at all');

export const jobsOption = () =>
  new Option('-j, --jobs <n>', 'read this many files at once; the order of the output stays').argParser(wholeNumber);

/** How many threads `--jobs` makes for these inputs. What comes as it happens is read in turn. */
export function threadsFor(inputs: readonly string[], flags: LiveFlags & { jobs?: number }): number {
  return inputs.includes('-') || isLive(inputs, flags) ? 1 : Math.min(flags.jobs ?? 1, inputs.length);
}

export const countOption = () => new Option('--count <n>', 'stop after this many records').argParser(wholeNumber);

export const flowOption = () =>
  new Option('--flow <[host:]port>', 'in a capture, the destination of the UDP flow to read').argParser(flow);

/** Adds the flags for live input and captures. */
export function addLiveOptions(command: Command): Command {
  return command
    .option('--follow', 'wait for a file to grow, or for a sender to come back')
    .option('--duration <seconds>', 'stop after reading for this long', seconds)
    .option('--timeout <seconds>', 'stop when nothing has come for this long', seconds)
    .addOption(
      new Option('--rtsp-transport <way>', 'how an RTSP server is to send; tcp by default').choices(['tcp', 'udp']),
    )
    .addOption(flowOption());
}

/** Whether these inputs are to be read as they happen, so that output must not wait for their end. */
export function isLive(inputs: readonly string[], { follow, duration, timeout }: LiveFlags): boolean {
  return Boolean(follow || duration || timeout) || inputs.some(isAddress);
}

export function wholeNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give a whole number, 1 or more.');
}

function seconds(text: string): number {
  const value = parseDuration(text);
  if (value > 0 && value <= MAX_SECONDS) return value;
  throw new InvalidArgumentError(`Give seconds (2.5) or mm:ss, above 0 and up to ${MAX_SECONDS} s.`);
}

function flow(text: string) {
  const parsed = parseFlow(text);
  if (parsed) return parsed;
  throw new InvalidArgumentError('Give a port (5000), an address (239.1.1.1), or both ([ff15::1]:5000).');
}

export function momentArgument(text: string): Moment {
  const moment = parseMoment(text);
  if (moment) return moment;
  throw new InvalidArgumentError('It is to be seconds (90.5), mm:ss (1:30.5) or a UTC time (2025-06-15T15:06:40Z).');
}

export function intervalArgument(text: string): number {
  const value = parseDuration(text);
  if (value > 0) return value;
  throw new InvalidArgumentError('Give seconds (0.5) or mm:ss, above 0.');
}

/** An option as it is typed, from its name among the parsed ones. */
export const flagOf = (name: string) => `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
