/** What a problem code means to every command. */
export interface Gravity {
  /** `warn` is damage, and fails `--strict`; `info` lost nothing. */
  level: 'warn' | 'info';
  /** The rule of `check` that reports it, if any does. */
  rule: string | null;
  /** That rule has evidence of its own, so the problem adds no finding. */
  toldApart?: true;
  /** The value was read all the same, so the finding is never an error. */
  recovered?: true;
  /** The state or the nature of a source: told at once, and not counted. */
  news?: true;
  /** The code that is printed, where it is shared with a graver problem. */
  code?: string;
}

/** Every code of a notice, or of a problem in a record. docs/damage.md explains each. */
export const PROBLEMS = {
  listening: { level: 'info', rule: null, news: true },
  waiting: { level: 'info', rule: null, news: true },
  refused: { level: 'warn', rule: null, news: true },
  'no-pts': { level: 'warn', rule: null, news: true },
  unused: { level: 'warn', rule: null, news: true },
  restart: { level: 'info', rule: null },
  'other-flow': { level: 'warn', rule: 'carriage' },
  connection: { level: 'warn', rule: 'continuity' },
  'rtp-loss': { level: 'warn', rule: 'continuity' },
  'segment-loss': { level: 'warn', rule: 'continuity' },
  gzip: { level: 'warn', rule: 'truncated' },
  container: { level: 'warn', rule: 'framing' },
  capture: { level: 'warn', rule: 'truncated' },

  'leading-bytes': { level: 'info', rule: 'sync-loss' },
  'sync-loss': { level: 'warn', rule: 'sync-loss' },
  continuity: { level: 'warn', rule: 'continuity' },
  'transport-error': { level: 'warn', rule: 'transport-error' },
  scrambled: { level: 'warn', rule: 'scrambled' },
  truncated: { level: 'warn', rule: 'truncated' },
  'psi-crc': { level: 'warn', rule: 'psi-crc' },
  'psi-malformed': { level: 'warn', rule: 'psi-crc' },
  'no-pmt': { level: 'warn', rule: 'carriage', toldApart: true },
  'pes-header': { level: 'warn', rule: 'framing' },
  repeat: { level: 'warn', rule: 'continuity' },
  'clock-damage': { level: 'warn', rule: 'transport-error' },
  'klv-pts': { level: 'warn', rule: 'klv-sync' },
  'klv-early': { level: 'warn', rule: 'klv-sync' },
  'pcr-stuck': { level: 'warn', rule: 'pcr-interval' },
  'video-pause': { level: 'warn', rule: 'video-gap', toldApart: true },
  'short-pause': { level: 'info', rule: 'video-gap', toldApart: true, code: 'video-pause' },
  outage: { level: 'info', rule: 'klv-gap', toldApart: true },
  'clock-jump': { level: 'info', rule: 'clock-jump', toldApart: true },

  framing: { level: 'warn', rule: 'framing' },
  limit: { level: 'warn', rule: 'framing' },
  checksum: { level: 'warn', rule: 'checksum', toldApart: true },
  'checksum-mistake': { level: 'warn', rule: 'checksum', toldApart: true },
  'data-lost': { level: 'warn', rule: 'continuity', toldApart: true },
  'key-restored': { level: 'warn', rule: 'carriage', toldApart: true },
  'cell-header': { level: 'info', rule: 'carriage' },
  'key-version': { level: 'info', rule: 'framing' },
  'one-byte-tag': { level: 'warn', rule: 'framing', recovered: true },
  'duplicate-item': { level: 'warn', rule: 'duplicate-item' },
  'item-length': { level: 'warn', rule: 'item-length' },
  'zero-padded': { level: 'warn', rule: 'item-length', recovered: true },
  'odd-length': { level: 'warn', rule: 'item-length', recovered: true, code: 'item-length' },
  'item-value': { level: 'warn', rule: 'item-value' },
  'text-encoding': { level: 'warn', rule: 'item-value' },
  'ascii-text': { level: 'info', rule: 'item-value', code: 'text-encoding' },
  'assumed-version': { level: 'warn', rule: 'required-item', toldApart: true },
} as const satisfies Record<string, Gravity>;

export type ProblemCode = keyof typeof PROBLEMS;

/** A code that a user's own codec makes up counts as a wrong value. */
export function gravityOf(code: string): Gravity & (typeof PROBLEMS)[ProblemCode] {
  return PROBLEMS[Object.hasOwn(PROBLEMS, code) ? (code as ProblemCode) : 'item-value'];
}

/** Damage, or an oddity, that belongs to the stream and not to one record. */
export interface Notice {
  /** The kind, such as `continuity` or `sync-loss`. */
  code: string;
  /** `warn` is damage; `info` lost nothing. */
  level: 'warn' | 'info';
  message: string;
  /** Byte offset in the input. */
  offset: number;
  pid: number | null;
  /** Where KLV is off its video: by how much it is late, or if negative early. */
  seconds?: number;
}

export type Notify = (notice: Notice) => void;

export function noticeOf(code: ProblemCode, message: string, offset: number, pid: number | null = null): Notice {
  const { level, code: shown = code } = gravityOf(code);
  return { code: shown, level, message, offset, pid };
}

/** Tells of trouble below the stream: in a network, a capture or an archive. */
export type Report = (code: ProblemCode, message: string) => void;

/** A source cannot be read. The message gives the cause and what to try, but not the source's name. */
export class SourceError extends Error {
  /** `command` is one that would work in its place. */
  constructor(
    cause: string,
    readonly command?: string,
  ) {
    super(command ? `${cause}. Try: ${command}` : cause);
  }
}

/** Something wrong with, or repaired in, one packet. */
export interface Problem {
  code: string;
  message: string;
  /** The top-level item that it concerns. */
  tag?: number;
  /** The dotted path of the field. */
  field?: string;
  /** The field's bytes. */
  hex?: string;
}

/** The bytes that an item has, and those that it should have. */
export interface Lengths {
  sent: number;
  allowed: number;
}

/** What commands know of a problem beyond what its record shows. */
interface Detail {
  code: string;
  lengths?: Lengths;
}

const DETAIL = Symbol('detail');

export function withDetail(problem: Problem, lengths?: Lengths): Problem {
  const { code } = problem;
  problem.code = gravityOf(code).code ?? code;
  const detail: Detail = { code, lengths };
  return Object.defineProperty(problem, DETAIL, { value: detail });
}

export function detailOf(problem: Problem & { [DETAIL]?: Detail }): Detail {
  return problem[DETAIL] ?? problem;
}
