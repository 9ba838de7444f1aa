import { once } from 'node:events';
import { closeSync, readSync, realpathSync } from 'node:fs';
import { parentPort, Worker } from 'node:worker_threads';
import type { Output } from '../base/output.js';
import { CHUNK_SIZE } from './source.js';
import { openTemporary, temporaryOutput } from './spool.js';

/** Results that may wait for an earlier one, for each worker. */
const AHEAD = 4;
/** In a single executable, the asset that holds the bundle: a worker cannot load the executable itself. */
const BUNDLE_ASSET = 'klvdump.cjs';

/**
 * Has `jobs` threads work through the items, and gives their output and results in the order of the items. Each
 * thread runs this same program with the same arguments, and must end up in `serveJobs`.
 */
export async function* runJobs<Result>(items: readonly string[], jobs: number, out: Output): AsyncGenerator<Result> {
  const workers = await startWorkers(jobs);
  const idle = [...workers];
  const started: { fd: number; result: Promise<Result> }[] = [];
  const buffer = new Uint8Array(CHUNK_SIZE);
  let next = 0;

  function dispatch(): void {
    while (next < items.length && started.length < jobs * AHEAD) {
      const worker = idle.pop();
      if (!worker) return;
      // Output waits for its turn on disk.
      const fd = openTemporary();
      worker.postMessage({ item: items[next++], fd });
      const result = once(worker, 'message').then(([message]) => {
        idle.push(worker);
        dispatch();
        return message as Result;
      });
      // A failure is thrown when its turn comes.
      result.catch(() => {});
      started.push({ fd, result });
    }
  }

  try {
    for (dispatch(); started.length > 0; dispatch()) {
      const [{ fd }] = started;
      const result = await started[0].result;
      for (let at = 0, size = 1; size > 0; at += size) {
        size = readSync(fd, buffer, 0, buffer.length, at);
        out.bytes(buffer.subarray(0, size));
      }
      out.flush();
      started.shift();
      closeSync(fd);
      yield result;
    }
  } finally {
    next = items.length;
    await Promise.all(workers.map((worker) => worker.terminate()));
    for (const { fd } of started) closeSync(fd);
  }
}

/** Whether this thread was started by `runJobs`. */
export const isWorker = parentPort !== null;

/** In a worker: does the jobs that come, for good. */
export async function serveJobs<Result>(job: (item: string, out: Output) => Promise<Result>): Promise<void> {
  while (parentPort) {
    const [{ item, fd }] = await once(parentPort, 'message');
    const out = temporaryOutput(fd);
    const result = await job(item, out);
    out.flush();
    parentPort.postMessage(result);
  }
}

async function startWorkers(count: number): Promise<Worker[]> {
  const sea = await import('node:sea').catch(() => undefined);
  const embedded = sea?.isSea() === true;
  const program = embedded ? sea.getAsset(BUNDLE_ASSET, 'utf8') : realpathSync(process.argv[1]);
  return Array.from({ length: count }, () => new Worker(program, { eval: embedded, argv: process.argv.slice(2) }));
}
