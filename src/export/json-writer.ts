import { writeNumberTo } from '../base/digits.js';
import { type Output, Snippet } from '../base/output.js';
import { isWord, toJson } from '../base/text.js';

const MAX_KEYS = 1024;

/** Writes what `toJson` gives. Sets, lists and numbers, of which decoded values are made, need no string for that. */
export class JsonWriter {
  private readonly keys = new Map<string, Snippet>();

  constructor(private readonly out: Output) {}

  write(value: unknown): void {
    const { out } = this;
    if (typeof value === 'number' && Number.isFinite(value)) writeNumberTo(out, value);
    else if (typeof value === 'string') out.text(isWord(value) ? `"${value}"` : toJson(value));
    else if (Array.isArray(value)) this.writeList(value);
    else if (isPlain(value)) this.writeMembers(value);
    else out.text(toJson(value ?? null));
  }

  private writeList(values: unknown[]): void {
    const { out } = this;
    out.byte(0x5b);
    for (let at = 0; at < values.length; at++) {
      if (at > 0) out.byte(0x2c);
      this.write(values[at]);
    }
    out.byte(0x5d);
  }

  private writeMembers(members: Record<string, unknown>): void {
    const { out } = this;
    let before = 0x7b;
    for (const name in members) {
      const value = members[name];
      if (value === undefined) continue;
      out.byte(before);
      before = 0x2c;
      const key = this.keys.get(name) ?? this.keep(name);
      if (key) out.snippet(key);
      else out.text(`${toJson(name)}:`);
      this.write(value);
    }
    if (before === 0x7b) out.byte(before);
    out.byte(0x7d);
  }

  private keep(name: string): Snippet | undefined {
    if (this.keys.size >= MAX_KEYS || !isWord(name)) return undefined;
    return this.keys.set(name, new Snippet(`"${name}":`)).get(name);
  }
}

const isPlain = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && value.constructor === Object;
