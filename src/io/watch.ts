export interface StopOptions {
  /** Seconds of reading, and seconds without data. */
  duration?: number;
  timeout?: number;
  /** With this, Ctrl-C ends a source that waits as if it had come to its end, and is told here. */
  onInterrupt?(): void;
}

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Ends the reading of one input on Ctrl-C, after --duration, or after --timeout without data. */
export class Watch {
  /** Why reading was ended, once it has been. */
  reason: string | undefined;
  private controller: AbortController | undefined;
  private readonly lifetime: NodeJS.Timeout | undefined;
  private isClosed = false;
  private silence: NodeJS.Timeout | undefined;

  constructor(private readonly options: StopOptions) {
    const { duration, timeout } = options;
    if (duration) this.lifetime = setTimeout(() => this.stop(`${duration} s have passed`), duration * 1000);
    if (timeout) this.stopAfterSilence(timeout);
  }

  readonly stopAfterSilence = (seconds: number): void => {
    this.silence ??= setTimeout(() => this.stop(`nothing came for ${seconds} s`), seconds * 1000);
  };

  /** Only a source that waits asks for this, so Ctrl-C still kills the reading of a file at once. */
  readonly signal = (): AbortSignal => {
    if (!this.controller) {
      this.controller = new AbortController();
      if (this.reason) this.controller.abort();
      // An output that must be whole or absent has its own handler, which has the last word.
      for (const name of this.isClosed ? [] : this.signals)
        if (process.listenerCount(name) === 0) process.once(name, this.interrupt);
    }
    return this.controller.signal;
  };

  private get signals() {
    return this.options.onInterrupt ? SIGNALS : [];
  }

  sawData(): void {
    this.silence?.refresh();
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.lifetime);
    clearTimeout(this.silence);
    if (this.controller) for (const name of this.signals) process.off(name, this.interrupt);
  }

  private readonly interrupt = (): void => {
    this.options.onInterrupt?.();
    this.stop('interrupted');
  };

  stop(reason: string): void {
    this.reason ??= reason;
    this.controller?.abort();
  }
}

/** Milliseconds of work, after which timers and signals get a turn. */
const MAX_BUSY = 100;
let lastTurn = 0;

/** Something to await if work that never waits has gone on for a while, so that Ctrl-C is heard. */
export function turnIfDue(): Promise<unknown> | undefined {
  const now = Date.now();
  lastTurn ||= now;
  if (Math.abs(now - lastTurn) < MAX_BUSY) return undefined;
  lastTurn = now;
  return new Promise((resume) => (globalThis.setImmediate ?? setTimeout)(resume));
}
