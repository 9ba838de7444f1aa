import { LayoutError } from '../../base/bits.js';
import { concat } from '../../base/bytes.js';
import { Packetizer } from '../../transport/packetizer.js';
import { NULL_PID } from '../../transport/sync.js';
import type { Values } from '../layout/layout.js';
import { toNumber } from '../layout/numbers.js';
import { encodeSection, parseSection } from './index.js';
import { splitTable } from './split.js';

const PSIP = 0x1ffb;
const STANDARD_PIDS: Record<string, number | undefined> = {
  ...{ PAT: 0, CAT: 1, TSDT: 2 },
  ...{ NIT: 0x10, SDT: 0x11, BAT: 0x11, EIT: 0x12, TDT: 0x14, TOT: 0x14 },
  ...{ MGT: PSIP, TVCT: PSIP, CVCT: PSIP, STT: PSIP },
};

/** Turns sections into TS packets. One without a PID gets its table's, or for a PMT the one in an earlier PAT. */
export class TableCompiler {
  private readonly packetizer = new Packetizer();
  private readonly pmtPids = new Map<number, number>();

  /** Those of a section, or of all sections of a table that states no section numbers. */
  packets(table: Values): Uint8Array {
    return concat(splitTable(table).map((section) => this.sectionPackets(section)));
  }

  private sectionPackets(section: Values): Uint8Array {
    const bytes = encodeSection(section);
    const { table, services, serviceId } = parseSection(bytes);
    if (table === 'PAT') {
      for (const each of services as Values[]) this.pmtPids.set(Number(each.serviceId), Number(each.programMapPid));
    }
    const given = section.pid ?? (table === 'PMT' ? this.pmtPids.get(Number(serviceId)) : STANDARD_PIDS[String(table)]);
    if (given === undefined) throw new LayoutError(`${table} needs a PID: "pid" in JSON, <metadata PID="..."/> in XML`);
    const pid = toNumber(given);
    if (!Number.isInteger(pid) || pid >= NULL_PID) throw new LayoutError(`${given} is no PID for a table`);
    return this.packetizer.section(pid, bytes);
  }
}
