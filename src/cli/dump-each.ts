import type { Output } from '../base/output.js';
import { Failure } from './failure.js';
import { Log, type LogLevel, writeError } from './log.js';
import type { Interrupt } from './read.js';

interface Outcome {
  status: number;
  /** What is left to write to standard error. */
  messages: string;
}

/** Dumps several inputs in order, going on past those that fail, and returns the worst exit status. */
export async function dumpEach(
  inputs: readonly string[],
  threads: number,
  level: LogLevel,
  out: Output,
  interrupt: Interrupt,
  dumpOne: (name: string, out: Output, log: Log) => Promise<number>,
): Promise<number> {
  async function* inTurn(): AsyncGenerator<Outcome> {
    for (const name of inputs) {
      if (!interrupt.happened) yield attempt(level, (log) => dumpOne(name, out, log), writeError);
    }
  }
  const outcomes = threads > 1 ? (await import('../io/workers.js')).runJobs<Outcome>(inputs, threads, out) : inTurn();
  let worst = 0;
  let failed = 0;
  for await (const { status, messages } of outcomes) {
    writeError(messages);
    worst = Math.max(worst, status);
    if (status > 0) failed++;
  }
  if (failed > 0) new Log(level).say('error', `${failed} of ${inputs.length} inputs failed`);
  return worst;
}

/** Runs one input's job, whose failure is its own. Messages go to `write`, or else are kept for their turn. */
export async function attempt(
  level: LogLevel,
  job: (log: Log) => Promise<number>,
  write?: (text: string) => void,
): Promise<Outcome> {
  const kept: string[] = [];
  const log = new Log(level, write ?? ((text) => kept.push(text)));
  const status = await job(log).catch((error) => {
    if (!(error instanceof Failure)) throw error;
    log.say('error', error.message);
    return error.exitCode;
  });
  return { status, messages: kept.join('') };
}
