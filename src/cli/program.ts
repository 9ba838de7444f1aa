import type { Command } from 'commander';
import { runCommandLine } from './command-line.js';

/** In the order of the help. */
const COMMANDS: Record<string, () => Promise<{ register(program: Command): void }>> = {
  check: () => import('./commands/check.js'),
  diff: () => import('./commands/diff.js'),
  info: () => import('./commands/info.js'),
  tables: () => import('./commands/tables.js'),
  locate: () => import('./commands/locate.js'),
  report: () => import('./commands/report.js'),
  view: () => import('./commands/view.js'),
  watch: () => import('./commands/watch.js'),
  encode: () => import('./commands/encode.js'),
  inject: () => import('./commands/inject.js'),
  cut: () => import('./commands/cut.js'),
  fields: () => import('./commands/fields.js'),
  schema: () => import('./commands/schema.js'),
  completion: () => import('./commands/completion.js'),
};

/** A command that is named first is loaded alone, unless it is to tell of the others. */
export async function main(args: string[]): Promise<void> {
  const [name] = args;
  if (Object.hasOwn(COMMANDS, name) && name !== 'completion')
    return runCommandLine([(await COMMANDS[name]()).register], args);
  const { register, registerNamed } = await import('./commands/dump.js');
  const others = await Promise.all(Object.values(COMMANDS).map(async (load) => (await load()).register));
  return runCommandLine([register, registerNamed, ...others], args);
}
