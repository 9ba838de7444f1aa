import type { Notice } from '../base/notice.js';
import { type Report, SourceError } from '../base/source-error.js';
import { Scanner, type ScannerOptions } from '../flight/scanner.js';
import { isAddress, openInput } from '../io/input.js';
import { Failure, inputFailure } from './failure.js';
import type { Log } from './log.js';
import { type Progress, showProgress } from './progress.js';
import { reading, Watch } from './watch.js';

export interface ScanControl {
  log: Log;
  /** Called when a chunk is used up. If the next `mayWait`, this is the moment to flush output. */
  afterChunk?(mayWait: boolean): void;
  /** Whether to stop before the end. The scanner is then not ended, so nothing is reported as cut off. */
  done?(): boolean;
}

/** A name for messages and records. An address loses its user and password. */
export function displayName(name: string): string {
  if (name === '-') return 'standard input';
  return isAddress(name) ? name.replace(/\/\/[^/]+@/, '//') : name;
}

/** What a source says of its state: told at once, and not counted. */
const NEWS = new Set(['listening', 'waiting']);

/** Reads one input through a scanner. Notices are counted in the log, unless `options` takes them. */
export async function scan(name: string, options: ScannerOptions, control: ScanControl): Promise<Scanner> {
  const { log } = control;
  const { follow, flow, count = Infinity } = reading.flags;
  const shownName = displayName(name);
  const watch = new Watch(reading.flags);
  const told = new Set<string>();
  let left = count;

  function tellOnce({ code, level, message }: Notice): void {
    if (!told.has(code)) log.say(level, `${shownName}: ${NEWS.has(code) ? '' : `${code}: `}${message}`);
    told.add(code);
  }

  function onNotice(notice: Notice): void {
    // Where we chose to stop, the stream is not at fault for what is cut off or follows.
    if (left <= 0 || (watch.reason && notice.code === 'truncated')) return;
    if (!NEWS.has(notice.code)) options.onNotice ? options.onNotice(notice) : log.count(notice);
    // The summary of a live run may be hours away.
    if (follow || isAddress(name)) tellOnce(notice);
  }

  const counted: ScannerOptions['onPacket'] = (packet) => left-- > 0 && options.onPacket(packet);
  const scanner = new Scanner({ ...options, onNotice, onPacket: count < Infinity ? counted : options.onPacket });
  const report: Report = (code, message, level = 'warn') =>
    onNotice({ code, level, message, offset: scanner.bytesRead, pid: null });
  let progress: Progress | undefined;
  try {
    try {
      const input = await openInput(name, { follow, flow, report, signal: watch.signal });
      for await (const chunk of input.chunks) {
        scanner.push(chunk);
        control.afterChunk?.(input.size === undefined);
        if (left <= 0 || control.done?.()) return scanner;
        if (watch.reason && !input.live) break;
        watch.sawData();
        progress ??= showProgress(input.size, log);
        progress.update(scanner.bytesRead);
      }
    } catch (error) {
      if (!watch.reason || (error as Error).name !== 'AbortError') throw error;
    }
    if (watch.reason && scanner.bytesRead === 0) {
      throw new Failure(`${shownName}: no data arrived (${watch.reason}). Check the sender and any firewall.`, 1);
    }
    scanner.end();
    if (watch.reason) log.say('info', `${shownName}: stopped: ${watch.reason}`);
    return scanner;
  } catch (error) {
    throw error instanceof SourceError
      ? new Failure(`${shownName}: ${sentence(error)}`)
      : inputFailure(shownName, error);
  } finally {
    watch.close();
    progress?.clear();
  }
}

/** A message that ends in a command gets no full stop, so that it can be pasted. */
const sentence = ({ message }: Error) => (message.endsWith('| klvdump') ? message : `${message}.`);
