import { Scanner, type ScannerOptions } from '../flight/scanner.js';
import { openInput } from '../io/input.js';
import { inputFailure } from './failure.js';
import type { Log } from './log.js';
import { showProgress } from './progress.js';

export interface ScanControl {
  log: Log;
  /** Called when a chunk is used up. If the next `mayWait`, this is the moment to flush output. */
  afterChunk?(mayWait: boolean): void;
  /** Whether to stop before the end. The scanner is then not ended, so nothing is reported as cut off. */
  done?(): boolean;
}

export const displayName = (name: string) => (name === '-' ? 'standard input' : name);

/** Reads one input through a scanner. Notices are counted in the log, unless `options` takes them. */
export async function scan(name: string, options: ScannerOptions, control: ScanControl): Promise<Scanner> {
  const { log } = control;
  const scanner = new Scanner({ onNotice: (notice) => log.count(notice), ...options });
  try {
    const input = await openInput(name);
    const progress = showProgress(input.size, log);
    try {
      for await (const chunk of input.chunks) {
        scanner.push(chunk);
        control.afterChunk?.(input.size === undefined || input.live);
        if (control.done?.()) return scanner;
        progress.update(scanner.bytesRead);
      }
    } finally {
      progress.clear();
    }
    scanner.end();
    return scanner;
  } catch (error) {
    throw inputFailure(displayName(name), error);
  }
}
