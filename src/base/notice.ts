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
}

export type Notify = (notice: Notice) => void;

export function warning(code: string, message: string, offset: number, pid: number | null = null): Notice {
  return { code, level: 'warn', message, offset, pid };
}
