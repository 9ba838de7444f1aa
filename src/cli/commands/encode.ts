import type { Command } from 'commander';
import { peek } from '../../base/chunks.js';
import { isText } from '../../base/text.js';
import { readTelemetry } from '../../import/telemetry.js';
import { withOutput } from '../../io/output.js';
import { fileSpool } from '../../io/spool.js';
import { isTerminal } from '../../io/terminal.js';
import { KEY_SIZE } from '../../klv/key.js';
import { type DefineFlags, defineOption, setsFor } from '../define.js';
import { oneInput } from '../each.js';
import { Failure } from '../failure.js';
import { formatOf } from '../formats.js';
import { terrainOf } from '../ground.js';
import { Log, type LogLevel } from '../log.js';
import { addLogOptions, type LogFlags, logOptionsFor } from '../log-flags.js';
import { isFile, subtitlesIn } from '../movie.js';
import { logLevelOption, outputOption } from '../options.js';
import { Input } from '../read.js';

interface EncodeFlags extends DefineFlags, LogFlags {
  output?: string;
  logLevel: LogLevel;
}

const EXAMPLES = `
Examples:
  klvdump encode flight.csv -o flight.klv
  klvdump encode DJI_0042.SRT --timezone Europe/Zurich --takeoff-height 430 -o flight.klv
  klvdump encode log.csv --column "Breite=sensorLatitude" --column "Länge=14" --set missionId=SURVEY -o flight.klv
  klvdump flight.ts | jq -c '.fields.missionId = "DEMO"' | klvdump encode -o edited.klv`;

export function register(program: Command): void {
  const command = program
    .command('encode')
    .description('turn a flight log (DJI subtitles, CSV, GPX, JSON) or a dump into KLV')
    .argument('[file]', 'the telemetry; - or none reads standard input', '-');
  addLogOptions(command)
    .addOption(outputOption())
    .addOption(defineOption())
    .addOption(logLevelOption())
    .addHelpText('after', EXAMPLES)
    .action((name, flags) => encode(oneInput(name), flags));
}

async function encode(name: string, flags: EncodeFlags): Promise<void> {
  const { output, logLevel, define } = flags;
  if (name === '-' && isTerminal('stdin')) throw new Failure('encode needs a file, or telemetry on standard input.');
  if ((output ?? '-') === '-' && isTerminal('stdout')) throw new Failure('KLV is binary. Give -o FILE, or pipe it on.');
  formatOf({ output, logLevel }, ['klv']);
  const sets = await setsFor({ define });
  const log = new Log(logLevel);
  const input = new Input(name, { log, keepText: true });
  const isWhole = isFile(name) || (output ?? '-') !== '-';
  const options = {
    ...(await logOptionsFor(flags, sets)),
    shift: flags.shift,
    makeSpool: isWhole ? fileSpool : undefined,
  };
  const subtitles = await subtitlesIn(name);
  await withOutput(output, [name, ...(define ?? []), ...terrainOf(flags)], async (out) => {
    // What is encoded goes out before more is awaited, so that a live pipe is not held up.
    async function* flushing() {
      for await (const chunk of subtitles ?? input) {
        yield chunk;
        out.flush();
      }
    }
    let count = 0;
    await input
      .read(async () => {
        const [head, chunks] = await peek(flushing(), KEY_SIZE);
        if (head.length > 0 && !isText(head))
          throw new Failure(
            `${input.name}: this is no text. encode takes a flight log or a dump; for a recording's KLV, use --format klv.`,
          );
        for await (const { bytes } of readTelemetry(chunks, {
          ...options,
          sets,
          warn: input.warn,
          isCut: input.isCut,
        })) {
          out.bytes(bytes);
          count++;
        }
      })
      .finally(() => log.summary(input.name));
    if (count === 0) throw new Failure(`${input.name}: there are no records to encode.`, 1);
    log.say('info', `${input.name}: ${count} KLV packets written`);
  });
}
