import { InvalidArgumentError, Option } from 'commander';
import { LOG_LEVELS } from './log.js';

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

export const logLevelOption = () =>
  new Option('--log-level <level>', 'how much goes to standard error').choices(LOG_LEVELS).default('warn');

export const outputOption = () =>
  new Option('-o, --output <file>', 'write to a file, which appears whole or not at all');
