import { Command, CommanderError } from 'commander';
import { register as check } from './check.js';
import { register as completion } from './completion.js';
import { register as cut } from './cut.js';
import { register as diff } from './diff.js';
import { register as dump } from './dump-command.js';
import { register as encode } from './encode.js';
import { register as fields } from './fields.js';
import { register as info } from './info.js';
import { register as inject } from './inject.js';
import { register as locate } from './locate.js';
import { Log } from './log.js';
import { register as report } from './report.js';
import { run } from './run.js';
import { register as schema } from './schema.js';
import { register as tables } from './tables.js';
import { register as view } from './view.js';

/** The build puts the package's version here. */
declare const VERSION: string;

export function main(): Promise<void> {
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
      program.parseAsync().catch((error) => {
        if (!(error instanceof CommanderError)) throw error;
        process.exitCode = error.exitCode === 0 ? 0 : 2;
      }),
    () => log,
  );
}
