import type { PesHeader } from './pes-header.js';
import type { Program } from './programs.js';
import type { Stream } from './stream.js';
import type { PesTiming, TimedFrame } from './time/events.js';

/** Hooks for those who want more than the KLV. Arguments hold only during the call. */
export interface Observer {
  /** `count` TS packets of one PID, `stride` bytes apart, after the other hooks have heard of what is in them. */
  packets?(bytes: Uint8Array, at: number, count: number, stride: number, offset: number): void;
  /** Each section, on any PID. Its CRC is not checked. */
  section?(section: Uint8Array, pid: number, offset: number): void;
  /** Each arrival of a PAT or PMT, repeats too. */
  table?(pid: number, tableId: number, offset: number, program: number | null): void;
  /** A new or changed PMT. */
  program?(program: Program, offset: number): void;
  /** Each PCR: its 90 kHz base, and the seconds that have surely passed since the last. */
  pcr?(pid: number, pcr: number, seconds: number, offset: number): void;
  /** A step of the PCR, back or by over half a second, which the next one has borne out. */
  pcrLeap?(pid: number, seconds: number, flagged: boolean, offset: number): void;
  /** The start of each PES, on any PID. */
  pes?(stream: Stream, header: PesHeader): void;
  /** Each frame of a program's main video, once its time is known. That can be some frames after it began. */
  frame?(frame: TimedFrame): void;
  /** Likewise each PES that begins a KLV packet, and each of any other stream that has a PTS. */
  timed?(timing: PesTiming): void;
  /** The first bytes of each video PES, and the next for as long as it returns true. The rest is skipped, which is fast. */
  video?(stream: Stream, bytes: Uint8Array, start: number, end: number): boolean;
}

const HOOKS = ['packets', 'section', 'table', 'program', 'pcr', 'pcrLeap', 'pes', 'frame', 'timed', 'video'] as const;

type Hook = (...args: unknown[]) => unknown;

/** Five are the most arguments that a hook has. As a list they would be garbage, on each PES. */
const inTurn =
  (first: Hook, second: Hook): Hook =>
  (a, b, c, d, e) => {
    const isWanted = first(a, b, c, d, e) === true;
    return second(a, b, c, d, e) === true || isWanted;
  };

/** One observer that tells each of these in turn. */
export function joinObservers(...observers: Observer[]): Observer {
  const joined = HOOKS.map((name) => {
    const hooks = observers.flatMap((observer) => (observer[name] as Hook | undefined)?.bind(observer) ?? []);
    return [name, hooks.length > 0 ? hooks.reduce(inTurn) : undefined];
  });
  return Object.fromEntries(joined);
}
