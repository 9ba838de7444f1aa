import type { Output } from '../base/output.js';
import { plural } from '../base/text.js';
import { listInputs } from '../io/folders.js';
import { Failure } from './failure.js';
import { Log, type LogLevel, writeError } from './log.js';
import type { Interrupt } from './read.js';

const MAX_NAMED = 20;

/** The inputs that these arguments stand for. It says which files of a folder are none. */
export async function inputsOf(names: readonly string[], log: Log): Promise<string[]> {
  const { inputs, passedOver } = listInputs(names.length > 0 ? names : ['-']);
  const named = log.shows('info') ? passedOver : passedOver.slice(0, MAX_NAMED);
  const more = named.length < passedOver.length ? ', and more that --log-level info lists' : '';
  if (named.length > 0 && !(await import('../io/workers.js')).isWorker)
    log.say(
      'warn',
      `passed over ${plural(passedOver.length, 'file')} not named like a recording: ${named.join(', ')}${more}`,
    );
  return inputs;
}

/** The one input that an argument stands for, where a command takes no more. */
export function oneInput(name: string): string {
  const { inputs } = listInputs([name]);
  if (inputs.length === 1) return inputs[0];
  throw new Failure(
    `${name} stands for ${inputs.length} files, and this command takes one. Name it, as in ${inputs[0]}`,
  );
}

/** What is done for each of several inputs. Its result may have to pass between threads. */
export type Job<Result> = (name: string, out: Output, log: Log) => Promise<Result>;

/** With what is left to write to standard error. */
type Finished<Result> = { result: Result; messages: string };

/** In a thread that `--jobs` has started, does the jobs that come and never returns. */
export async function serveIfWorker<Result>(threads: number, level: LogLevel, job: Job<Result>): Promise<void> {
  const workers = threads > 1 ? await import('../io/workers.js') : undefined;
  if (!workers?.isWorker) return;
  await workers.serveJobs<Finished<Result>>(async (name, out) => {
    const kept: string[] = [];
    const result = await job(name, out, new Log(level, (text) => kept.push(text)));
    return { result, messages: kept.join('') };
  });
}

/** The results in the order of the inputs, however many threads do the jobs. */
export async function* eachResult<Result>(
  inputs: readonly string[],
  threads: number,
  level: LogLevel,
  out: Output,
  interrupt: Interrupt,
  job: Job<Result>,
): AsyncGenerator<Result> {
  if (threads <= 1) {
    for (const name of inputs) if (!interrupt.happened) yield job(name, out, new Log(level));
    return;
  }
  const { runJobs } = await import('../io/workers.js');
  for await (const { result, messages } of runJobs<Finished<Result>>(inputs, threads, out)) {
    writeError(messages);
    yield result;
  }
}

/** A job whose failure is its own: it is told, and becomes its exit status. */
export const failingAlone =
  (job: Job<number>): Job<number> =>
  (name, out, log) =>
    job(name, out, log).catch((error) => {
      if (!(error instanceof Failure)) throw error;
      log.say('error', error.message);
      return error.exitCode;
    });

/** The worst of several inputs' exit statuses. */
export async function worstOf(statuses: AsyncIterable<number>, log: Log): Promise<number> {
  let [worst, failed, count] = [0, 0, 0];
  for await (const status of statuses) {
    worst = Math.max(worst, status);
    count++;
    if (status > 0) failed++;
  }
  if (failed > 0) log.say('error', `${failed} of ${count} inputs failed`);
  return worst;
}
