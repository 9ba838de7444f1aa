import { statSync } from 'node:fs';
import { JsonLines } from '../export/jsonl.js';
import { toRecords } from '../flight/pipeline.js';
import { withOutput } from '../io/output.js';
import { dump } from './dump.js';
import { run } from './failure.js';
import { Log } from './log.js';

// `klvdump FILE` starts without the option parser or any other command, which take longer to load than a clip to dump.
const [name, ...rest] = process.argv.slice(2);
if (name !== undefined && rest.length === 0 && isPlainFile(name)) {
  run(async () => {
    process.exitCode = await withOutput(undefined, [], (out) =>
      dump(name, { log: new Log() }, (options) => toRecords(new JsonLines(out), options), out),
    );
  });
} else import('./program.js').then(({ main }) => main(process.argv.slice(2)));

/** No option, command or address is a file with a dot or a slash in its name. */
function isPlainFile(name: string): boolean {
  try {
    return name === '-' || (name[0] !== '-' && /[./]/.test(name) && statSync(name).isFile());
  } catch {
    return false;
  }
}
