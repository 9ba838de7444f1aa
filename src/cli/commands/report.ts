import type { Command } from 'commander';
import { withOutput } from '../../io/output.js';
import { isTerminal } from '../../io/terminal.js';
import { oneInput } from '../each.js';
import { Failure } from '../failure.js';
import { addPageOptions, type PageOptions, readFlight, toHtml } from '../flight-page.js';
import { formatOf } from '../formats.js';
import { terrainOf } from '../ground.js';
import { isLive, outputOption } from '../options.js';

export function register(program: Command): void {
  const command = program
    .command('report')
    .description('write a self-contained HTML page with the map, charts and findings of a flight')
    .argument('<file>', 'a recording, or - for standard input')
    .addOption(outputOption());
  addPageOptions(command).action(async (given: string, options: PageOptions & { output?: string }) => {
    const name = oneInput(given);
    formatOf(options, ['html']);
    if (options.output === undefined && isTerminal('stdout')) {
      throw new Failure('a report is an HTML page. Name a file for it: -o flight.html');
    }
    await withOutput(
      options.output,
      [name, options.config ?? [], options.define ?? [], terrainOf(options)].flat(),
      async (out) => {
        for (const piece of await toHtml((await readFlight(name, options)).data)) out.text(piece);
      },
      isLive([name], options),
    );
  });
}
