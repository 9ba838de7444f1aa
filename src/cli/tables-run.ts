import { isatty } from 'node:tty';
import { LayoutError, within } from '../base/bits.js';
import { concat } from '../base/bytes.js';
import { type Notice, warning } from '../base/notice.js';
import { openInput } from '../io/input.js';
import { withOutput } from '../io/output.js';
import type { Value } from '../psi/layout/layout.js';
import { SectionCollector } from '../psi/tables/collector.js';
import { TableCompiler } from '../psi/tables/compiler.js';
import { parseSection } from '../psi/tables/index.js';
import { readTables } from '../psi/text/input.js';
import { TABLES_FORMATS } from '../psi/text/output.js';
import { Failure, inputFailure } from './failure.js';
import { Log, type LogLevel } from './log.js';
import { displayName, scan } from './scan.js';

export interface TablesOptions {
  format: keyof typeof TABLES_FORMATS;
  compile?: boolean;
  pid?: number[];
  output?: string;
  logLevel: LogLevel;
}

const MAX_SOURCE_MIB = 64;

function problemsIn(value: Value | undefined): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => (key === 'problem' ? [String(inner)] : problemsIn(inner)));
}

export async function printTables(name: string, options: TablesOptions): Promise<void> {
  const log = new Log(options.logLevel);
  const format = TABLES_FORMATS[options.format];
  const wants = (pid: number | null) => pid === null || (options.pid?.includes(pid) ?? true);
  await withOutput(options.output, [name], async (out) => {
    let count = 0;
    const print = (bytes: Uint8Array, pid: number, offset: number) => {
      const { table, ...values } = parseSection(bytes);
      for (const problem of problemsIn(values)) log.count(warning('psi-malformed', problem, offset, pid));
      out.text((count++ === 0 ? format.head : '') + format.section({ table, pid, offset, ...values }));
    };
    const { packet } = new SectionCollector(print, (notice) => log.count(notice), wants);
    // The collector judges sections itself, and damage to the KLV is beside the point.
    const onNotice = (notice: Notice) => {
      if (wants(notice.pid) && !/^(psi-|scrambled|clock-)/.test(notice.code)) log.count(notice);
    };
    const reading = { onPacket() {}, onNotice, select: () => false, observer: { packet } };
    const { demuxer } = await scan(name, reading, { log, afterChunk: () => out.flush() });
    log.summary();
    const cause = !demuxer ? ': it is bare KLV. Try `klvdump info`' : options.pid ? ' on these PIDs' : '';
    if (count === 0) throw new Failure(`${displayName(name)}: no tables found${cause}.`, 1);
    out.text(format.foot);
  });
}

async function readSource(name: string): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (await openInput(name)).chunks) {
    size += chunk.length;
    if (size > MAX_SOURCE_MIB * 2 ** 20) throw new LayoutError(`over ${MAX_SOURCE_MIB} MiB; compile it in parts`);
    chunks.push(new Uint8Array(chunk));
  }
  return concat(chunks);
}

export async function compileTables(name: string, { output }: TablesOptions): Promise<void> {
  if (output === undefined && isatty(1)) throw new Failure('--compile writes TS packets. Name a file with -o.');
  try {
    const compiler = new TableCompiler();
    const sections = readTables(await readSource(name));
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
