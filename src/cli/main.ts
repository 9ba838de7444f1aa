import { statSync } from 'node:fs';

// Loading takes longer than a clip does to dump. So `klvdump FILE` starts without the option parser, and with options
// it still does without the other commands.
const args = process.argv.slice(2);
if (args.length === 0 || !isPlainFile(args[0]) || args.some((arg) => /^(-\w*h|--help)/.test(arg)))
  import('./program.js').then(({ main }) => main(args));
else if (args.length > 1) import('./dump-only.js').then(({ dumpWithOptions }) => dumpWithOptions(args));
else import('./plain.js').then(({ dumpPlainly }) => dumpPlainly(args[0]).then(() => process.exit()));

/** No option, command or address is a file with a dot or a slash in its name. */
function isPlainFile(name: string): boolean {
  try {
    return name === '-' || (name[0] !== '-' && /[./]/.test(name) && statSync(name).isFile());
  } catch {
    return false;
  }
}
