import type { Flow } from '../net/flows.js';

export interface LiveFlags {
  follow?: boolean;
  flow?: Flow;
  count?: number;
  duration?: number;
  timeout?: number;
}

/** How this run reads its inputs, and whether the user has ended it. Like a signal, both are the whole process's. */
export const reading: { flags: LiveFlags; interrupted: boolean } = { flags: {}, interrupted: false };

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Ends the reading of one input on Ctrl-C, after --duration, or after --timeout without data. */
export class Watch {
  /** Why reading was ended, once it has been. */
  reason: string | undefined;
  private controller: AbortController | undefined;
  private readonly lifetime: NodeJS.Timeout | undefined;
  private readonly silence: NodeJS.Timeout | undefined;

  constructor({ duration, timeout }: LiveFlags) {
    if (duration) this.lifetime = setTimeout(() => this.stop(`${duration} s have passed`), duration * 1000);
    if (timeout) this.silence = setTimeout(() => this.stop(`nothing came for ${timeout} s`), timeout * 1000);
  }

  /** Only a source that waits asks for this, so Ctrl-C still kills the reading of a file at once. */
  readonly signal = (): AbortSignal => {
    if (!this.controller) {
      this.controller = new AbortController();
      if (this.reason) this.controller.abort();
      // An output that must be whole or absent has its own handler, which has the last word.
      for (const name of SIGNALS) if (process.listenerCount(name) === 0) process.once(name, this.interrupt);
    }
    return this.controller.signal;
  };

  sawData(): void {
    this.silence?.refresh();
  }

  close(): void {
    clearTimeout(this.lifetime);
    clearTimeout(this.silence);
    if (this.controller) for (const name of SIGNALS) process.off(name, this.interrupt);
  }

  private readonly interrupt = (): void => {
    reading.interrupted = true;
    this.stop('interrupted');
  };

  private stop(reason: string): void {
    this.reason ??= reason;
    this.controller?.abort();
  }
}
