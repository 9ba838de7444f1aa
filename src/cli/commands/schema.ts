import type { Command } from 'commander';
import { recordSchema } from '../../export/schema.js';
import { withOutput } from '../../io/output.js';
import { withRevisions } from '../../klv/set.js';
import { type DefineFlags, defineOption, setsFor } from '../define.js';

export function register(program: Command): void {
  program
    .command('schema')
    .description('print the JSON Schema of a record')
    .addOption(defineOption())
    .action((flags: DefineFlags) =>
      withOutput(undefined, [], async (out) =>
        out.text(`${JSON.stringify(recordSchema(withRevisions(await setsFor(flags))), null, 2)}\n`),
      ),
    );
}
