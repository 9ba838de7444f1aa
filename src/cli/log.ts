import type { Notice } from '../base/problems.js';
import { formatPid, printable } from '../base/text.js';
import { displayName } from '../io/names.js';
import { writeAll } from '../io/output.js';

export const LOG_LEVELS = ['none', 'error', 'warn', 'info', 'debug'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

const LABELS = { error: 'error', warn: 'warning', info: 'info', debug: 'debug' };

/** Whatever a message repeats of the arguments is shown without its password. */
export function writeError(message: string): void {
  const secrets = process.argv
    .flatMap((word) => [word, word.slice(word.indexOf('=') + 1)])
    .filter((word) => word !== '-' && displayName(word) !== word);
  const text = secrets.reduce((shown, word) => shown.replaceAll(word, () => displayName(word)), message);
  try {
    writeAll(2, new TextEncoder().encode(text));
  } catch {
    // With standard error gone there is nobody to tell, and the data may still be wanted.
  }
}

/** Standard error. Damage is counted by kind, and told once. */
export class Log {
  /** Counted warnings so far, whatever the level shows. */
  warnings = 0;
  private readonly kinds = new Map<string, { first: Notice; count: number }>();

  constructor(
    readonly level: LogLevel = 'warn',
    private readonly write = writeError,
  ) {}

  shows(level: LogLevel): boolean {
    return LOG_LEVELS.indexOf(level) <= LOG_LEVELS.indexOf(this.level);
  }

  say(level: keyof typeof LABELS, message: string): void {
    if (this.shows(level)) this.print(`${LABELS[level]}: ${message}`);
  }

  /** What is no fault, but is wanted at the usual level. */
  tell(message: string): void {
    if (this.shows('warn')) this.print(message);
  }

  /** True for the first notice of its kind. */
  count(notice: Notice): boolean {
    if (notice.level === 'warn') this.warnings++;
    if (this.level === 'debug') this.say('debug', describe(notice, 1));
    const key = notice.level === 'warn' ? notice.code : `${notice.code} ${notice.level}`;
    const kind = this.kinds.get(key);
    if (kind) kind.count++;
    else this.kinds.set(key, { first: notice, count: 1 });
    return !kind;
  }

  /** Prints a line for each kind counted since the last summary. */
  summary(name?: string): void {
    for (const { first, count } of this.kinds.values()) {
      this.say(first.level, `${name ? `${name}: ` : ''}${describe(first, count)}`);
    }
    this.kinds.clear();
  }

  private print(message: string): void {
    this.write(`klvdump: ${message.split('\n').map(printable).join('\n')}\n`);
  }
}

function describe({ code, message, offset, pid }: Notice, count: number): string {
  const place = `at byte ${offset}${pid === null ? '' : `, ${formatPid(pid)}`}`;
  return `${code} (${count > 1 ? `${count} times, first ` : ''}${place}): ${printable(message)}`;
}
