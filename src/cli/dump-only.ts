import { runCommandLine } from './command-line.js';
import { register } from './commands/dump.js';

/** `klvdump FILE` with options. */
export const dumpWithOptions = (args: string[]) => runCommandLine([register], args);
