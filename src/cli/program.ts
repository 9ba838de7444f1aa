import { Command, CommanderError } from 'commander';
import { register as check } from './commands/check.js';
import { register as completion } from './commands/completion.js';
import { register as cut } from './commands/cut.js';
import { register as diff } from './commands/diff.js';
import { register as dump } from './commands/dump.js';
import { register as encode } from './commands/encode.js';
import { register as fields } from './commands/fields.js';
import { register as info } from './commands/info.js';
import { register as inject } from './commands/inject.js';
import { register as locate } from './commands/locate.js';
import { register as report } from './commands/report.js';
import { register as schema } from './commands/schema.js';
import { register as tables } from './commands/tables.js';
import { register as view } from './commands/view.js';
import { run } from './failure.js';
import { Log } from './log.js';

/** The build puts the package's version here. */
declare const VERSION: string;

export function main(args: string[]): Promise<void> {
  const program = new Command('klvdump')
    .description('Print the MISB KLV telemetry in an MPEG-TS recording as JSON lines, each with its PTS.')
    .version(VERSION)
    .enablePositionalOptions()
    .showHelpAfterError('(--help shows the options, with examples)')
    .configureOutput({ outputError: (message, write) => write(`klvdump: ${message}`) })
    .exitOverride();
  for (const register of [
    dump,
    check,
    diff,
    info,
    tables,
    locate,
    report,
    view,
    encode,
    inject,
    cut,
    fields,
    schema,
    completion,
  ])
    register(program);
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
