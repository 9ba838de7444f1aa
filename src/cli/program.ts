import { runCommandLine } from './command-line.js';
import { register as check } from './commands/check.js';
import { register as completion } from './commands/completion.js';
import { register as cut } from './commands/cut.js';
import { register as diff } from './commands/diff.js';
import { register as dump, registerNamed as namedDump } from './commands/dump.js';
import { register as encode } from './commands/encode.js';
import { register as fields } from './commands/fields.js';
import { register as info } from './commands/info.js';
import { register as inject } from './commands/inject.js';
import { register as locate } from './commands/locate.js';
import { register as report } from './commands/report.js';
import { register as schema } from './commands/schema.js';
import { register as tables } from './commands/tables.js';
import { register as view } from './commands/view.js';
import { register as watch } from './commands/watch.js';

const COMMANDS = [
  dump,
  namedDump,
  check,
  diff,
  info,
  tables,
  locate,
  report,
  view,
  watch,
  encode,
  inject,
  cut,
  fields,
  schema,
  completion,
];

export const main = (args: string[]) => runCommandLine(COMMANDS, args);
