import { type Command, Option } from 'commander';
import { logLevelOption, outputOption, pidOption } from '../options.js';
import type { TablesOptions } from '../tables-run.js';

const EXAMPLES = `
Examples:
  klvdump tables flight.ts --format text
  klvdump tables flight.ts --format xml -o tables.xml
  klvdump tables --compile tables.xml -o tables.ts`;

export function register(program: Command): void {
  program
    .command('tables')
    .description('print the PSI, DVB and ATSC tables of a recording, or build them')
    .argument('[file]', 'a recording, or with --compile XML or JSON lines; - is standard input')
    .addOption(
      new Option('-f, --format <format>', 'how to print them').choices(['jsonl', 'text', 'xml']).default('jsonl'),
    )
    .addOption(new Option('--compile', 'build TS packets from XML or JSON lines').conflicts(['format', 'pid']))
    .addOption(pidOption())
    .addOption(outputOption())
    .addOption(logLevelOption())
    .addHelpText('after', EXAMPLES)
    .action(async (file: string | undefined, options: TablesOptions, command: Command) => {
      if (file === undefined && process.stdin.isTTY) command.error('error: name a file');
      const { compileTables, printTables } = await import('../tables-run.js');
      await (options.compile ? compileTables : printTables)(file ?? '-', options);
    });
}
