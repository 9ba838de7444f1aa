import type { Command } from 'commander';
import { readTelemetry } from '../../import/telemetry.js';
import { withOutput } from '../../io/output.js';
import { type DefineFlags, defineOption, setsFor } from '../define.js';
import { oneInput } from '../each.js';
import { Failure } from '../failure.js';
import { formatOf } from '../formats.js';
import { Log, type LogLevel } from '../log.js';
import { logLevelOption, outputOption } from '../options.js';
import { Input } from '../read.js';

interface EncodeFlags extends DefineFlags {
  output?: string;
  logLevel: LogLevel;
}

const EXAMPLES = `
Examples:
  klvdump encode flight.csv -o flight.klv
  klvdump flight.ts | jq -c '.fields.missionId = "DEMO"' | klvdump encode -o edited.klv`;

export function register(program: Command): void {
  program
    .command('encode')
    .description("turn JSON records, LibMISB's JSON or a CSV flight log into KLV")
    .argument('[file]', 'the telemetry; - or none reads standard input', '-')
    .addOption(outputOption())
    .addOption(defineOption())
    .addOption(logLevelOption())
    .addHelpText('after', EXAMPLES)
    .action((name, flags) => encode(oneInput(name), flags));
}

async function encode(name: string, { output, logLevel, define }: EncodeFlags): Promise<void> {
  if (name === '-' && process.stdin.isTTY) throw new Failure('encode needs a file, or telemetry on standard input.');
  if ((output ?? '-') === '-' && process.stdout.isTTY) throw new Failure('KLV is binary. Give -o FILE, or pipe it on.');
  formatOf({ output, logLevel }, ['klv']);
  const sets = await setsFor({ define });
  const log = new Log(logLevel);
  const input = new Input(name, { log, keepText: true });
  await withOutput(output, [name], async (out) => {
    // What is encoded goes out before more is awaited, so that a live pipe is not held up.
    async function* flushing() {
      for await (const chunk of input) {
        yield chunk;
        out.flush();
      }
    }
    let count = 0;
    await input
      .read(async () => {
        for await (const { bytes } of readTelemetry(flushing(), { sets, warn: input.warn, isCut: input.isCut })) {
          out.bytes(bytes);
          count++;
        }
      })
      .finally(() => log.summary(input.name));
    if (count === 0) throw new Failure(`${input.name}: there are no records to encode.`, 1);
    log.say('info', `${input.name}: ${count} KLV packets written`);
  });
}
