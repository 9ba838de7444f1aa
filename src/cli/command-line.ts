import { Command, CommanderError, Help } from 'commander';
import { run } from './failure.js';
import { Log, writeError } from './log.js';

/** The build puts the package's version here. */
declare const VERSION: string;

/** Explanations begin in the same column in every command's help, so that scripts which read it find the flags. */
const MIN_HELP_COLUMN = 27;

/** Parses the arguments, and runs the one of these commands that they ask for. */
export function runCommandLine(commands: ((program: Command) => void)[], args: string[]): Promise<void> {
  const program = new Command('klvdump')
    .description('Print the MISB KLV telemetry in an MPEG-TS recording as JSON lines, each with its PTS.')
    .version(VERSION)
    .enablePositionalOptions()
    .showHelpAfterError('(--help shows the options, with examples)')
    .configureOutput({ outputError: (message) => writeError(`klvdump: ${message}`) })
    .configureHelp({
      padWidth(command, helper) {
        return Math.max(MIN_HELP_COLUMN, Help.prototype.padWidth.call(this, command, helper));
      },
    })
    .exitOverride();
  for (const register of commands) register(program);
  if (program.commands.length > 0) program.helpCommand('help [command]', "show a command's options, with examples");
  let log = new Log();
  program.hook('preAction', (_, command) => {
    log = new Log(command.opts().logLevel);
  });
  return run(
    () =>
      program.parseAsync(withCommandFirst(args, program), { from: 'user' }).catch((error) => {
        if (!(error instanceof CommanderError)) throw error;
        process.exitCode = error.exitCode === 0 ? 0 : 2;
      }),
    () => log,
  );
}

/** Options that stand before a command are its own, so they move behind it. */
function withCommandFirst(args: string[], program: Command): string[] {
  const options = [program, ...program.commands].flatMap((command) => command.options);
  const takesValue = (word: string) =>
    options.some(({ long, short, required }) => required && (word === long || word === short));
  let at = 0;
  while (at < args.length && /^-./.test(args[at]) && args[at] !== '--') at += takesValue(args[at]) ? 2 : 1;
  const isCommand = at > 0 && program.commands.some((command) => command.name() === args[at]);
  return isCommand ? [args[at], ...args.toSpliced(at, 1)] : args;
}
