import { isClosedPipe, toFailure } from './failure.js';
import { Log } from './log.js';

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
