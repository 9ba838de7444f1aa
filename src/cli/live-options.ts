import { type Command, InvalidArgumentError } from 'commander';
import { isAddress } from '../io/input.js';
import { parseFlow } from '../net/flows.js';
import { reading } from './watch.js';

/** The longest that a timer can wait. */
const MAX_SECONDS = 2_000_000;

/** Adds the flags for live input and captures. They take effect in `scan`, with no more work for the command. */
export function addLiveOptions(command: Command): void {
  command
    .option('--follow', 'wait for a file to grow, or for a sender to come back')
    .option('--count <n>', 'stop after this many records', wholeNumber)
    .option('--duration <seconds>', 'stop after reading for this long', seconds)
    .option('--timeout <seconds>', 'stop when nothing has come for this long', seconds)
    .option('--flow <[host:]port>', 'in a capture, the destination of the UDP flow to read', flow)
    .hook('preAction', (_, running) => {
      if (running === command) reading.flags = command.opts();
    });
}

/** Whether these inputs are to be read as they happen, so that output must not wait for their end. */
export function isLive(inputs: readonly string[]): boolean {
  const { follow, duration, timeout } = reading.flags;
  return Boolean(follow || duration || timeout) || inputs.some(isAddress);
}

export function wholeNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give a whole number, 1 or more.');
}

function seconds(text: string): number {
  const value = /^(\d+:){0,2}\d*\.?\d+$/.test(text) ? text.split(':').reduce((sum, part) => sum * 60 + +part, 0) : 0;
  if (value > 0 && value <= MAX_SECONDS) return value;
  throw new InvalidArgumentError(`Give seconds (2.5) or mm:ss, above 0 and up to ${MAX_SECONDS} s.`);
}

function flow(text: string) {
  const parsed = parseFlow(text);
  if (parsed) return parsed;
  throw new InvalidArgumentError('Give a port (5000), an address (239.1.1.1), or both ([ff15::1]:5000).');
}
