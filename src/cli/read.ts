import type { Chunks, SourceChunk } from '../base/chunks.js';
import { gravityOf, type Notice, type Notify } from '../base/problems.js';
import { Scanner, type ScannerOptions } from '../flight/scanner.js';
import { displayName } from '../io/names.js';
import { Reader, type ReaderOptions } from '../io/reader.js';
import { isAddress } from '../io/source.js';
import { isTerminal } from '../io/terminal.js';
import { Failure, inputFailure } from './failure.js';
import { Feed } from './feed.js';
import type { Log } from './log.js';
import { type Progress, showProgress } from './progress.js';
import type { Replay } from './replay.js';

export interface LiveFlags extends Pick<ReaderOptions, 'follow' | 'flow' | 'rtspTransport' | 'duration' | 'timeout'> {
  count?: number;
}

/** How a command reads one input. */
export interface ReadContext
  extends Omit<LiveFlags, 'count'>,
    Pick<ReaderOptions, 'onInterrupt' | 'sets' | 'keepText'> {
  log: Log;
  /** Takes the notices, in place of the log. */
  notify?: Notify;
  /** Hears whether a live input is sending, in place of a terminal. */
  feed?: Feed;
}

/** An input of a command: the reader, with a progress bar, its damage in the log, and its name in any error. */
export class Input implements Chunks {
  readonly name: string;
  readonly reader: Reader;
  /** Whether we chose to stop, so that the stream is not at fault for what follows. */
  isOver = () => false;
  private readonly feed: Feed | undefined;
  private readonly told = new Set<string>();

  constructor(
    private readonly path: string,
    private readonly context: ReadContext,
  ) {
    this.name = displayName(path);
    this.reader = new Reader(path, { ...context, blocking: true, notify: this.notify });
    const { feed, follow, log, rtspTransport } = context;
    const isShown = (follow || isAddress(path)) && isTerminal('stderr');
    this.feed = feed ?? (isShown ? new Feed((words) => log.tell(`${this.name}: ${words}`)) : undefined);
    if (rtspTransport && !/^rtsps?:/i.test(path)) this.warn('this is not RTSP, so --rtsp-transport has no effect');
  }

  readonly notify = (notice: Notice): void => {
    const { code, level, message } = notice;
    const { log, notify, follow } = this.context;
    const { news } = gravityOf(code);
    if (this.isOver() || (this.reader.stopped && code === 'truncated')) return;
    if (news && level === 'info') this.feed?.hear(message);
    if (!news) notify ? notify(notice) : log.count(notice);
    // The summary of a live run may be hours away.
    const kind = code === 'unused' ? message : code;
    if (this.told.has(kind) || !(follow || isAddress(this.path) || (news && level === 'warn'))) return;
    this.told.add(kind);
    log.say(level, `${this.name}: ${news ? '' : `${code}: `}${message}`);
  };

  readonly isCut = (): boolean => this.reader.isCut();

  readonly warn = (message: string): void => this.context.log.say('warn', `${this.name}: ${message}`);

  async *[Symbol.asyncIterator](): AsyncGenerator<SourceChunk> {
    const { reader, name } = this;
    let progress: Progress | undefined;
    if (!isAddress(this.path)) this.feed?.hear('following');
    try {
      for await (const chunk of reader) {
        if (chunk.length > 0) this.feed?.sawData();
        yield chunk;
        progress ??= showProgress(this.context.feed ? undefined : reader.size, this.context.log);
        progress.update(reader.bytesRead);
      }
    } catch (error) {
      throw inputFailure(name, error);
    } finally {
      progress?.clear();
      this.feed?.end();
    }
    if (reader.stopped && reader.bytesRead === 0) {
      throw new Failure(`${name}: no data arrived (${reader.stopped}). Check the sender and any firewall.`, 1);
    }
  }

  readonly blame = (error: unknown): unknown => inputFailure(this.name, error);

  /** Runs what makes sense of the bytes, and names the input in its refusal. */
  async read<T>(job: () => Promise<T>): Promise<T> {
    try {
      return await job();
    } catch (error) {
      throw this.blame(error);
    }
  }
}

export interface ScanContext extends ReadContext {
  /** Called when a chunk is used up. If the next `mayWait`, this is the moment to flush output. */
  afterChunk?(mayWait: boolean): void;
  /** Whether to stop before the end. The scanner is then not ended, so nothing is reported as cut off. */
  done?(): boolean;
  replay?: Replay;
  /** Gets both before the first byte, to look at the one on the way, and to stop the other. */
  onStart?(scanner: Scanner, reader: Reader): void;
}

/** A replay reads so many bytes at a time: of MPEG-TS, and of what may have a packet only now and then. */
const REPLAY_PIECES = [4096, 128];

/** Reads one input through a scanner. Notices are counted in the log, unless `options` takes them. */
export function scan(path: string, options: ScannerOptions, context: ScanContext): Promise<Scanner> {
  const { afterChunk, replay, done = () => false, onInterrupt = () => {} } = context;
  const input = new Input(path, { ...context, onInterrupt, sets: options.sets, notify: options.onNotice });
  const { reader } = input;
  const scanner = new Scanner({ ...options, onNotice: input.notify });
  input.isOver = done;
  if (replay) replay.reader = reader;
  context.onStart?.(scanner, reader);
  async function replayed(chunk: SourceChunk, pace: Replay): Promise<void> {
    for (let at = 0, size = 0; at === 0 || (at < chunk.length && !done() && !reader.stopped); at += size) {
      size = chunk.unit || chunk.joins ? Infinity : REPLAY_PIECES[scanner.demuxer ? 0 : 1];
      scanner.push(size === Infinity ? chunk : chunk.subarray(at, at + size));
      await pace.catchUp();
      afterChunk?.(true);
    }
  }
  return input.read(async () => {
    for await (const chunk of input) {
      if (replay) await replayed(chunk, replay);
      else scanner.push(chunk);
      afterChunk?.(reader.size === undefined);
      if (done()) return scanner;
    }
    scanner.end();
    if (reader.stopped) context.log.say('info', `${input.name}: stopped: ${reader.stopped}`);
    return scanner;
  });
}

/** Whether Ctrl-C has ended an input, so that the rest of several are not begun. */
export class Interrupt {
  happened = false;

  readonly onInterrupt = (): void => {
    this.happened = true;
  };
}
