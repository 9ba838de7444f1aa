import type { JsonSchema } from '../base/values.js';
import type { Codec } from '../klv/codec.js';

/** The digits after the point that a count in each unit needs to become microseconds. */
export const TIME_UNITS: Record<string, number | undefined> = { s: 6, ms: 3, us: 0, ns: -3 };

/** What a text is to become: a codec's value, or a member that only a schema describes. */
export type TextTarget = Pick<Codec<unknown>, 'schema' | 'time' | 'set'>;

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const BOOLEANS = new Map([
  ['true', true],
  ['yes', true],
  ['1', true],
  ['false', false],
  ['no', false],
  ['0', false],
]);

const typeOf = (schema: JsonSchema = {}) => [schema.type].flat()[0];

/** Turns the texts of one file into values. It learns the file's decimal mark, which settles `1,234` and `1.234`. */
export class TypedText {
  private mark: string | undefined;

  /** `likelyMark` counts until a number shows the mark. */
  constructor(private readonly likelyMark?: string) {}

  value(text: string, { schema, time }: TextTarget, timeUnit?: string): unknown {
    const type = typeOf(schema);
    if (time) return timeOf(text.trim(), timeUnit);
    if (type === 'string') return text;
    if (type === 'number' || type === 'integer') return this.number(text.trim());
    if (type === 'boolean') return BOOLEANS.get(text.toLowerCase()) ?? text;
    if (/^[[{]/.test(text)) return JSON.parse(text);
    return NUMBER.test(text) ? this.number(text) : text;
  }

  number(text: string): number | string {
    // Digits keep an integer exact beyond 2^53.
    if (/^-?\d{16,}$/.test(text) && !Number.isSafeInteger(Number(text))) return text;
    const signed = text.replace('\u2212', '-');
    const [, whole, group, rest = ''] =
      /^([+-]?[1-9]\d{0,2}(?:([.,'’\s])\d{3})(?:\2\d{3})*)([.,]\d+)?$/.exec(signed) ?? [];
    const isAmbiguous = whole !== undefined && rest === '' && /^[+-]?\d+[.,]\d+$/.test(whole);
    if (isAmbiguous && group !== (this.mark ?? (group === '.' ? '.' : this.likelyMark))) {
      throw new RangeError(
        `"${text}" may have a decimal mark or a thousands separator. Write numbers without separators`,
      );
    }
    const bare = whole === undefined || isAmbiguous || rest[0] === group ? signed : whole.replaceAll(group, '') + rest;
    const plain = bare.replace(',', '.');
    if (!NUMBER.test(plain)) throw new RangeError(`expected a number, not ${JSON.stringify(text)}`);
    if (!isAmbiguous) this.mark = /[.,]/.exec(bare)?.[0] ?? this.mark;
    return Number(plain);
  }
}

/** Brings a count since 1970 to microseconds. Any other text is left to the time's codec. */
export function timeOf(text: string, unit?: string): string {
  const [, whole, fraction = ''] = /^(\d+)(?:[.,](\d+))?$/.exec(text) ?? [];
  if (whole === undefined) return text;
  if (unit === undefined && whole.length < 15) {
    throw new RangeError(
      `${text} is too small for microseconds since 1970. End the column's name with (s), (ms) or (us)`,
    );
  }
  const digits = TIME_UNITS[unit ?? 'us'] ?? 0;
  const count = digits < 0 ? whole.slice(0, digits) : whole + fraction.padEnd(digits, '0').slice(0, digits);
  return count.padStart(16, '0');
}
