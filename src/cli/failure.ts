import { causeOf, inputCauseOf } from '../io/causes.js';
import { OutputError } from '../io/output.js';
import { Log } from './log.js';

/** An error for the user: 1 where the input fell short, 2 for wrong usage or input that cannot be read. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly exitCode: 1 | 2 = 2,
  ) {
    super(message);
  }
}

/** Names the input in an error that came from reading it, and says what to try. Other errors pass unchanged. */
export function inputFailure(name: string, error: unknown): unknown {
  const cause = inputCauseOf(error);
  return cause === undefined ? error : new Failure(`${name}: ${cause}`);
}

/** Whether the reader of our output has gone away, which ends a run quietly. */
function isClosedPipe(error: unknown): boolean {
  const { code } = ((error instanceof OutputError ? error.cause : error) ?? {}) as NodeJS.ErrnoException;
  return code === 'EPIPE' || code === 'ECONNRESET';
}

export function toFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  if (error instanceof OutputError) {
    return new Failure(`${error.path}: ${error.message}${error.cause ? `: ${causeOf(error.cause)}` : ''}.`);
  }
  const { path } = (error ?? {}) as NodeJS.ErrnoException;
  return new Failure(path ? `${path}: ${causeOf(error)}.` : causeOf(error));
}

/** Runs a command. Whatever it throws becomes one message and an exit status, never a stack trace. */
export async function run(command: () => Promise<unknown>, log: () => Log = () => new Log()): Promise<void> {
  try {
    await command();
  } catch (error) {
    if (isClosedPipe(error)) return;
    const failure = toFailure(error);
    log().say('error', failure.message);
    process.exitCode = failure.exitCode;
  }
}
