import { type Command, Option } from 'commander';
import { isTerminal } from '../../io/terminal.js';
import { oneInput } from '../each.js';
import { formatOf, formatOption, type OutputFlags } from '../formats.js';
import { addLiveOptions, logLevelOption, outputOption, pidOption } from '../options.js';
import type { TablesOptions } from '../tables-run.js';

const FORMATS = ['jsonl', 'text', 'xml'] as const;
const EXAMPLES = `
Examples:
  klvdump tables flight.ts --format text
  klvdump tables flight.ts --format xml -o tables.xml
  klvdump tables --compile tables.xml -o tables.ts`;

export function register(program: Command): void {
  const command = program
    .command('tables')
    .description('print the PSI, DVB and ATSC tables of a recording, or build them')
    .argument('[file]', 'a recording, - for standard input, or the XML or JSON lines to compile')
    .addOption(formatOption(FORMATS))
    .addOption(new Option('--compile', 'build TS packets from XML or JSON lines').conflicts(['format', 'pid']))
    .addOption(pidOption());
  addLiveOptions(command)
    .addOption(outputOption())
    .addOption(logLevelOption())
    .addHelpText('after', EXAMPLES)
    .action(
      async (
        file: string | undefined,
        options: Omit<TablesOptions, 'format'> & OutputFlags<TablesOptions['format']>,
      ) => {
        if (file === undefined && isTerminal('stdin')) command.error('error: name a file');
        const { compileTables, printTables } = await import('../tables-run.js');
        const name = oneInput(file ?? '-');
        if (options.compile) formatOf<string>(options, ['ts']);
        await (options.compile
          ? compileTables(name, options)
          : printTables(name, { ...options, format: formatOf(options, FORMATS) }));
      },
    );
}
