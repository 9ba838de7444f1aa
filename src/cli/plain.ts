import { JsonLines } from '../export/jsonl.js';
import { toRecords } from '../flight/pipeline.js';
import { withOutput } from '../io/output.js';
import { dump } from './dump.js';
import { run } from './failure.js';
import { Log } from './log.js';

/** `klvdump FILE`, with no option. */
export function dumpPlainly(name: string): Promise<void> {
  return run(async () => {
    process.exitCode = await withOutput(undefined, [], (out) =>
      dump(name, { log: new Log() }, (options) => toRecords(new JsonLines(out), options), out),
    );
  });
}
