import { statSync } from 'node:fs';

// `klvdump FILE` starts without the option parser or any other command, which take longer to load than a clip to dump.
const [name, ...rest] = process.argv.slice(2);
if (name !== undefined && rest.length === 0 && isPlainFile(name)) {
  import('./plain.js').then(({ dumpPlainly }) => dumpPlainly(name));
} else import('./program.js').then(({ main }) => main(process.argv.slice(2)));

/** No option, command or address is a file with a dot or a slash in its name. */
function isPlainFile(name: string): boolean {
  try {
    return name === '-' || (name[0] !== '-' && /[./]/.test(name) && statSync(name).isFile());
  } catch {
    return false;
  }
}
