import { fstatSync } from 'node:fs';
import { standardOutput } from '../io/output.js';
import { isTerminal } from '../io/terminal.js';
import { type Log, writeError } from './log.js';

const DELAY = 500;
const INTERVAL = 100;
const WIDTH = 24;

export interface Progress {
  update(bytes: number): void;
  clear(): void;
}

/** A bar on a terminal, once a read has taken long enough to want one. */
export function showProgress(size: number | undefined, log: Log): Progress {
  let due = process.uptime() * 1000 + DELAY;
  let shown = false;
  return {
    update(bytes) {
      const now = process.uptime() * 1000;
      if (now < due) return;
      if (!size || !log.shows('warn') || !isTerminal('stderr') || mayShareScreen()) due = Infinity;
      else {
        const done = Math.min(1, bytes / (size ?? 1));
        const bar = '#'.repeat(done * WIDTH).padEnd(WIDTH, '.');
        writeError(`\r[${bar}] ${Math.floor(done * 100)}%  ${Math.round(bytes / 1e6)} MB`);
        shown = true;
        due = now + INTERVAL;
      }
    },
    clear() {
      if (shown) writeError('\r\x1b[K');
    },
  };
}

/** Whether data has gone to the terminal, or to a pipe that may end there. A bar would cut into its lines. */
function mayShareScreen(): boolean {
  return standardOutput.used && !fstatSync(1).isFile();
}
