import { Command, CommanderError } from 'commander';
import { run } from './failure.js';
import { Log } from './log.js';

/** The build puts the package's version here. */
declare const VERSION: string;

/** Parses the arguments, and runs the one of these commands that they ask for. */
export function runCommandLine(commands: ((program: Command) => void)[], args: string[]): Promise<void> {
  const program = new Command('klvdump')
    .description('Print the MISB KLV telemetry in an MPEG-TS recording as JSON lines, each with its PTS.')
    .version(VERSION)
    .enablePositionalOptions()
    .showHelpAfterError('(--help shows the options, with examples)')
    .configureOutput({ outputError: (message, write) => write(`klvdump: ${message}`) })
    .exitOverride();
  for (const register of commands) register(program);
  let log = new Log();
  program.hook('preAction', (_, command) => {
    log = new Log(command.opts().logLevel);
  });
  return run(
    () =>
      program.parseAsync(args, { from: 'user' }).catch((error) => {
        if (!(error instanceof CommanderError)) throw error;
        process.exitCode = error.exitCode === 0 ? 0 : 2;
      }),
    () => log,
  );
}
