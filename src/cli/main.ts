import { closeSync, openSync, readSync, statSync } from 'node:fs';

// Loading takes longer than a clip does to dump. So `klvdump FILE` starts without the option parser and the other
// sources, and with options it still does without the other commands.
const args = process.argv.slice(2);
if (args.length === 0 || !isFile(args[0]) || args.some((arg) => /^(-\w*h|--help)/.test(arg)))
  import('./program.js').then(({ main }) => main(args));
else if (args.length > 1 || !isBare(args[0]))
  import('./dump-only.js').then(({ dumpWithOptions }) => dumpWithOptions(args));
else import('./plain.js').then(({ dumpPlainly }) => dumpPlainly(args[0]).then(() => process.exit()));

/** No option, command or address is a file with a dot or a slash in its name. */
function isFile(name: string): boolean {
  try {
    return name === '-' || (name[0] !== '-' && /[./]/.test(name) && statSync(name).isFile());
  } catch {
    return false;
  }
}

/** Whether the file begins with a TS packet or an ST 0601 key, and so has nothing to be unwrapped. */
function isBare(name: string): boolean {
  try {
    if (name === '-') return false;
    const [fd, head] = [openSync(name, 'r'), new Uint8Array(6)];
    readSync(fd, head, 0, head.length, 0);
    closeSync(fd);
    return head[0] === 0x47 || (head[0] === 0x06 && head[5] === 0x0b);
  } catch {
    return false;
  }
}
