import { sameBytes, wordAt, wordBytes } from '../base/bytes.js';
import { crc32 } from '../base/checksums.js';
import { type Notify, noticeOf } from '../base/problems.js';
import { buildSection } from './sections.js';
import { pidAt } from './sync.js';

const PAT_TABLE_ID = 0;
export const PMT_TABLE_ID = 2;

export interface ProgramStream {
  pid: number;
  streamType: number;
  descriptors: Uint8Array;
  /** Those of its program, whose registration can give the stream type another meaning. */
  programDescriptors?: Uint8Array;
}

/** What a PMT says. */
export interface Program {
  number: number;
  pmtPid: number;
  pcrPid: number;
  version: number;
  descriptors: Uint8Array;
  streams: ProgramStream[];
}

export interface ProgramListener {
  /** Each arrival of a PAT or PMT, repeats too. */
  table?(pid: number, tableId: number, offset: number, program: number | null): void;
  /** The PAT names this PID as carrying a PMT. */
  pmtPid(pid: number): void;
  /** A PMT that is new or has changed, whatever its version says. */
  program(program: Program, offset: number): void;
}

/** Far more than any multiplex has; it bounds the memory that tables take. */
const MAX_PROGRAMS = 4096;
const MAX_SECTION_SIZE = 1024;
const HEADER_SIZE = 8;
const CRC_SIZE = 4;

interface Known {
  /** The section in force, and the last one that failed its CRC. */
  sound?: Uint8Array;
  doubtful?: Uint8Array;
}

/** Follows the PAT and the PMTs. A repeat is recognised by its bytes, and costs no CRC or parsing. */
export class ProgramTables {
  readonly programs = new Map<number, Program>();
  private readonly known = new Map<number, Known>();
  /** The PIDs that have had a sound table, and the programs that the PAT lists with their PMT PIDs. */
  private readonly soundPids = new Set<number>();
  private readonly listed = new Map<number, number>();

  constructor(
    private readonly listener: ProgramListener,
    private readonly notify: Notify,
  ) {}

  /** Whether each program that the PAT lists has had its PMT. */
  get isComplete(): boolean {
    return this.listed.size > 0 && [...this.listed.keys()].every((number) => this.programs.has(number));
  }

  /** Whether the section is in force already, so that a repeat changes nothing until a PMT does. */
  isSettled(section: Uint8Array, pid: number): boolean {
    const key = keyOf(section, pid);
    return (
      equal(this.known.get(key)?.sound, section) &&
      (pid === 0 || (this.listed.get(key) === pid && this.programs.get(key)?.pmtPid === pid))
    );
  }

  read(section: Uint8Array, pid: number, offset: number): void {
    const tableId = section[0];
    if (tableId !== (pid === 0 ? PAT_TABLE_ID : PMT_TABLE_ID)) return;
    const name = pid === 0 ? 'PAT' : 'PMT';
    if (section.length < HEADER_SIZE + CRC_SIZE || section.length > MAX_SECTION_SIZE) {
      this.notify(noticeOf('psi-malformed', `a ${name} section cannot have ${section.length} bytes`, offset, pid));
      return;
    }
    const number = pid === 0 ? null : wordAt(section, 3);
    const key = keyOf(section, pid);
    const known = this.known.get(key) ?? {};
    const isKnown = equal(known.sound, section);
    const repeat = isKnown && (number === null || this.programs.get(number)?.pmtPid === pid);
    // The same table on a PID that the PAT does not name for it has had its PID damaged.
    if (isKnown && !repeat && (this.listed.get(number ?? -1) ?? pid) !== pid) return;
    const sound = repeat || crc32(section) === 0;
    if (!sound) this.notify(noticeOf('psi-crc', `a ${name} section fails its CRC`, offset, pid));
    if (!sound && this.soundPids.has(pid)) return;
    if (!repeat && !this.remember(key, known, offset, pid)) return;
    if (!sound) {
      // Noise does not repeat itself: the same bytes twice come from a muxer that computes the CRC wrongly.
      const confirmed = equal(known.doubtful, section);
      known.doubtful = new Uint8Array(section);
      if (!confirmed || known.sound) return;
    }
    const current = (section[5] & 1) === 1;
    if (!current) return;
    if (!repeat) {
      const copy = new Uint8Array(section);
      if (sound) known.sound = copy;
      if (sound && !this.soundPids.has(pid)) this.dropDoubtful(pid);
      if (number === null) this.readPat(copy);
      else this.readPmt(copy, number, pid, offset);
    }
    this.listener.table?.(pid, tableId, offset, number);
  }

  /** What was taken from tables that fail their CRC ends with the PID's first sound one. */
  private dropDoubtful(pid: number): void {
    this.soundPids.add(pid);
    if (pid === 0) this.listed.clear();
    for (const { number, pmtPid } of this.programs.values())
      if (pmtPid === pid && !this.known.get(number)?.sound) this.programs.delete(number);
  }

  private remember(key: number, known: Known, offset: number, pid: number): boolean {
    if (this.known.size < MAX_PROGRAMS || this.known.has(key)) return Boolean(this.known.set(key, known));
    this.notify(noticeOf('limit', `more than ${MAX_PROGRAMS} programs: the rest count as unknown`, offset, pid));
    return false;
  }

  private readPat(section: Uint8Array): void {
    for (let at = HEADER_SIZE; at + 4 <= section.length - CRC_SIZE; at += 4) {
      const isNetworkPid = section[at] === 0 && section[at + 1] === 0;
      if (isNetworkPid) continue;
      if (this.listed.size < MAX_PROGRAMS) this.listed.set(wordAt(section, at), pidAt(section, at + 2));
      this.listener.pmtPid(pidAt(section, at + 2));
    }
  }

  private readPmt(section: Uint8Array, number: number, pmtPid: number, offset: number): void {
    const end = section.length - CRC_SIZE;
    let at = HEADER_SIZE + 2;
    const descriptorLoop = () => {
      const start = at + 2;
      at = start + (((section[at] & 0x0f) << 8) | section[at + 1]);
      return section.subarray(start, Math.min(at, end));
    };
    const descriptors = descriptorLoop();
    const streams: ProgramStream[] = [];
    while (at + 5 <= end) {
      const streamType = section[at];
      const pid = pidAt(section, at + 1);
      at += 3;
      streams.push({ pid, streamType, descriptors: descriptorLoop(), programDescriptors: descriptors });
    }
    if (at !== end) this.notify(noticeOf('psi-malformed', 'the lengths in a PMT do not add up', offset, pmtPid));
    const version = (section[5] >> 1) & 0x1f;
    const program = { number, pmtPid, pcrPid: pidAt(section, HEADER_SIZE), version, descriptors, streams };
    this.programs.set(number, program);
    this.listener.program(program, offset);
  }
}

/** A PMT by its program, and a PAT by its section's number, below 0. */
const keyOf = (section: Uint8Array, pid: number) => (pid === 0 ? -1 - section[6] : wordAt(section, 3));

function equal(known: Uint8Array | undefined, section: Uint8Array): boolean {
  return known?.length === section.length && sameBytes(known, 0, section, 0, section.length);
}

/** The PAT of a stream with this one program. */
export function buildPat({ number, pmtPid }: Pick<Program, 'number' | 'pmtPid'>): Uint8Array {
  return buildSection(PAT_TABLE_ID, 1, 0, [...wordBytes(number), ...wordBytes(0xe000 | pmtPid)]);
}

export function buildPmt({ number, version, pcrPid, descriptors, streams }: Omit<Program, 'pmtPid'>): Uint8Array {
  const loop = (bytes: Uint8Array) => [...wordBytes(0xf000 | bytes.length), ...bytes];
  const entries = streams.flatMap((stream) => [
    stream.streamType,
    ...wordBytes(0xe000 | stream.pid),
    ...loop(stream.descriptors),
  ]);
  return buildSection(PMT_TABLE_ID, number, version, [...wordBytes(0xe000 | pcrPid), ...loop(descriptors), ...entries]);
}
