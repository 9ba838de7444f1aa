import { toHex } from '../base/bytes.js';
import { lastAtOrBefore } from '../base/values.js';
import type { Observer } from '../transport/observer.js';
import type { PesHeader } from '../transport/pes-header.js';
import { PMT_TABLE_ID, type Program } from '../transport/programs.js';
import type { Stream } from '../transport/stream.js';
import { declaresKlv } from '../transport/stream-types.js';

/** A stretch of a recording in which a PID carries one thing. */
export interface Tenure {
  pid: number;
  /** The byte offset at which it begins. */
  from: number;
  /** What a PMT says of it, or that it carries PMTs. */
  declared: string | undefined;
  program: number | null;
  /** Whether its PES are of pictures or sound, once one has come. */
  isMedia: boolean | undefined;
  isKlv: boolean;
}

export const CARRIES_PMT = 'PMT';
/** Beyond so many, each PID keeps its last. */
const MAX_TENURES = 200_000;

/** Observes what each PID is used for, which changes where recordings were joined. */
export class Tenures implements Observer {
  private readonly byPid = new Map<number, Tenure[]>();
  private readonly pmtPids = new Map<number, Set<number>>();
  private count = 0;

  get all(): Tenure[] {
    return [...this.byPid.values()].flat();
  }

  at(pid: number, offset: number): Tenure | undefined {
    const tenures = this.byPid.get(pid);
    return tenures?.[lastAtOrBefore(tenures, offset, ({ from }) => from)];
  }

  /** The PIDs that have carried the PMT of any of these programs. */
  pmtPidsOf(programs: (number | null | undefined)[]): Set<number> {
    return new Set(programs.flatMap((program) => [...(this.pmtPids.get(program ?? -1) ?? [])]));
  }

  /** Takes the place of a packet of KLV. */
  found(pid: number, offset: number): void {
    (this.at(pid, offset) ?? this.begin(pid, offset, {})).isKlv = true;
  }

  program({ number, pmtPid, streams }: Program, offset: number): void {
    if (this.count < MAX_TENURES) this.pmtPids.set(number, (this.pmtPids.get(number) ?? new Set<number>()).add(pmtPid));
    for (const stream of streams) {
      const declared = `${stream.streamType} ${toHex(stream.descriptors)}`;
      const last = this.at(stream.pid, offset);
      const own = { declared, program: number, isKlv: declaresKlv(stream) };
      if (last && last.declared === undefined) Object.assign(last, own, { isKlv: last.isKlv || own.isKlv });
      else if (last?.declared !== declared) this.begin(stream.pid, offset, own);
    }
  }

  table(pid: number, tableId: number, offset: number): void {
    if (tableId === PMT_TABLE_ID && this.at(pid, offset)?.declared !== CARRIES_PMT)
      this.begin(pid, offset, { declared: CARRIES_PMT });
  }

  /** A recording that was cut may begin before its PMT. */
  pes({ pid }: Stream, { streamId, offset }: PesHeader): void {
    const isMedia = streamId >= 0xc0 && streamId <= 0xef;
    const last = this.at(pid, offset);
    if (last && last.declared !== CARRIES_PMT && (last.isMedia ?? isMedia) === isMedia) last.isMedia = isMedia;
    else this.begin(pid, offset, { isMedia, program: last?.program ?? null });
  }

  private begin(pid: number, offset: number, known: Partial<Tenure>): Tenure {
    const tenures = this.byPid.get(pid) ?? [];
    const from = tenures.length === 0 ? 0 : Math.max(offset, tenures[tenures.length - 1].from);
    if (tenures.length === 0 || this.count++ < MAX_TENURES)
      tenures.push({ pid, from, declared: undefined, program: null, isMedia: undefined, isKlv: false, ...known });
    this.byPid.set(pid, tenures);
    return tenures[tenures.length - 1];
  }
}
