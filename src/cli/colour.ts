import { Chalk, type ChalkInstance } from 'chalk';
import { isTerminal } from '../io/terminal.js';

/** Colour for a terminal only. NO_COLOR turns it off, and FORCE_COLOR on. */
export function colourFor(outputPath?: string): ChalkInstance {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const onTerminal = (outputPath ?? '-') === '-' && isTerminal('stdout') && TERM !== 'dumb';
  const wanted = FORCE_COLOR === undefined ? onTerminal : FORCE_COLOR !== '0';
  return new Chalk({ level: wanted && !NO_COLOR ? 1 : 0 });
}
