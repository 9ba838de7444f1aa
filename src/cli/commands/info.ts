import { type Command, Option } from 'commander';
import type { Notice } from '../../base/problems.js';
import { printable } from '../../base/text.js';
import { withOutput } from '../../io/output.js';
import { displayName } from '../../io/reader.js';
import { Log, type LogLevel } from '../log.js';
import { logLevelOption, outputOption } from '../options.js';
import { scan } from '../read.js';

interface InfoOptions {
  format: 'text' | 'json';
  output?: string;
  logLevel: LogLevel;
}

const EXAMPLES = `
Examples:
  klvdump info flight.ts
  klvdump info flight.ts --format json | jq '.programs[].streams[].klv.boundingBox'`;

async function printInfo(name: string, { format, output, logLevel }: InfoOptions): Promise<void> {
  const { InfoCollector } = await import('../../info/collector.js');
  const { infoText } = await import('../../info/text.js');
  await withOutput(output, [name], async (out) => {
    const collector = new InfoCollector();
    const log = new Log(logLevel);
    const { observer, onPacket } = collector;
    const onNotice = (notice: Notice) => {
      collector.onNotice(notice);
      // The summary counts damage, but would not say that it uses values whose checksums are wrong.
      if (notice.code === 'checksum-mistake') log.count(notice);
    };
    const info = collector.summary(await scan(name, { observer, onPacket, onNotice }, { log }));
    log.summary(displayName(name));
    out.text(format === 'json' ? `${printable(JSON.stringify(info))}\n` : infoText(displayName(name), info));
  });
}

export function register(program: Command): void {
  program
    .command('info')
    .description('tell what is in a recording: its programs, streams and KLV')
    .argument('[file]', 'MPEG-TS or bare KLV; - is standard input')
    .addOption(new Option('-f, --format <format>', 'how to print it').choices(['text', 'json']).default('text'))
    .addOption(outputOption())
    .addOption(logLevelOption())
    .addHelpText('after', EXAMPLES)
    .action((file: string | undefined, options: InfoOptions, command: Command) => {
      if (file === undefined && process.stdin.isTTY) command.error('error: name a file');
      return printInfo(file ?? '-', options);
    });
}
