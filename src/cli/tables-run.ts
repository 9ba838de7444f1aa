import { LayoutError, within } from '../base/bits.js';
import { readAll } from '../base/chunks.js';
import { gravityOf, type Notice, noticeOf } from '../base/problems.js';
import { displayName } from '../io/names.js';
import { withOutput } from '../io/output.js';
import { isTerminal } from '../io/terminal.js';
import type { Value } from '../psi/layout/layout.js';
import { SectionCollector } from '../psi/tables/collector.js';
import { TableCompiler } from '../psi/tables/compiler.js';
import { parseSection } from '../psi/tables/index.js';
import { readTables } from '../psi/text/input.js';
import { TABLES_FORMATS } from '../psi/text/output.js';
import { Failure, inputFailure } from './failure.js';
import { Log, type LogLevel } from './log.js';
import { isLive } from './options.js';
import { Input, type LiveFlags, scan } from './read.js';

export interface TablesOptions extends LiveFlags {
  format: keyof typeof TABLES_FORMATS;
  compile?: boolean;
  pid?: number[];
  output?: string;
  logLevel: LogLevel;
}

/** The collector judges sections itself, and neither scrambling nor a clock harms them. */
const BESIDE_THE_POINT = ['psi-crc', 'scrambled', 'clock-jump'];
const MAX_SOURCE_MIB = 64;

function problemsIn(value: Value | undefined): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => (key === 'problem' ? [String(inner)] : problemsIn(inner)));
}

export async function printTables(name: string, options: TablesOptions): Promise<void> {
  const log = new Log(options.logLevel);
  const format = TABLES_FORMATS[options.format];
  const wants = (pid: number | null) => pid === null || (options.pid?.includes(pid) ?? true);
  await withOutput(
    options.output,
    [name],
    async (out) => {
      let count = 0;
      const print = (bytes: Uint8Array, pid: number, offset: number) => {
        const { table, ...values } = parseSection(bytes);
        for (const problem of problemsIn(values)) log.count(noticeOf('psi-malformed', problem, offset, pid));
        out.text((count++ === 0 ? format.head : '') + format.section({ table, pid, offset, ...values }));
      };
      const observer = new SectionCollector(print, (notice) => log.count(notice), wants);

      const onNotice = (notice: Notice) => {
        if (wants(notice.pid) && !BESIDE_THE_POINT.includes(gravityOf(notice.code).rule ?? '')) log.count(notice);
      };
      const reading = { onNotice, select: () => false, observer };
      const { demuxer, description } = await scan(name, reading, { ...options, log, afterChunk: () => out.flush() });
      log.summary();
      const cause = !demuxer ? `: it is ${description}. Try \`klvdump info\`` : options.pid ? ' on these PIDs' : '';
      if (count === 0) throw new Failure(`${displayName(name)}: no tables found${cause}.`, 1);
      out.text(format.foot);
    },
    isLive([name], options),
  );
}

export async function compileTables(name: string, { output, logLevel }: Omit<TablesOptions, 'format'>): Promise<void> {
  if (output === undefined && isTerminal('stdout'))
    throw new Failure('--compile writes TS packets. Name a file with -o.');
  try {
    const compiler = new TableCompiler();
    const log = new Log(logLevel);
    const source = await readAll(new Input(name, { log, keepText: true }), MAX_SOURCE_MIB * 2 ** 20);
    log.summary(displayName(name));
    if (!source) throw new LayoutError(`over ${MAX_SOURCE_MIB} MiB; compile it in parts`);
    const sections = readTables(source);
    if (sections.length === 0) throw new LayoutError('it holds no tables');
    const packets = sections.map(({ place, section }) => within(place, () => compiler.packets(section)));
    await withOutput(output, [name], async (out) => {
      for (const each of packets) out.bytes(each);
    });
  } catch (error) {
    if (error instanceof LayoutError) throw new Failure(`${displayName(name)}: ${error.message}.`);
    throw inputFailure(displayName(name), error);
  }
}
