import { statSync } from 'node:fs';
import { withOutput } from '../io/output.js';
import { dump } from './dump.js';
import { run } from './run.js';

// `klvdump FILE` starts without the option parser or any other command, which take longer to load than a clip to dump.
const [name, ...rest] = process.argv.slice(2);
if (name !== undefined && rest.length === 0 && isPlainFile(name)) {
  run(async () => {
    process.exitCode = await withOutput(undefined, [], (out) => dump(name, {}, out));
  });
} else import('./program.js').then(({ main }) => main());

/** No option, command or address is a file with a dot or a slash in its name. */
function isPlainFile(name: string): boolean {
  try {
    return name === '-' || (name[0] !== '-' && /[./]/.test(name) && statSync(name).isFile());
  } catch {
    return false;
  }
}
