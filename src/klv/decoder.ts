import { toHex } from '../base/bytes.js';
import { type Lengths, type Problem, withDetail } from '../base/problems.js';
import { type Members, rounded } from '../base/values.js';
import type { Codec, DecodeContext } from './codec.js';
import { itemsOf } from './items.js';
import { MAX_PACKET_SIZE } from './key.js';
import { defaultsOf, type Item, idOf, numberOf, type SetDefinition, unknownItem, unknownName } from './set.js';

/** Bounds on one packet: sets within sets, decoded values, and problems listed. */
export const MAX_DEPTH = 16;
export const MAX_VALUES = 200_000;
export const MAX_PROBLEMS = 100;

export interface DecodeOptions {
  numeric?: boolean;
  /** Rounds mapped values to a tenth of their step. */
  round?: boolean;
  shortFloats?: boolean;
  memory?: Map<string, unknown>;
}

class LimitError extends RangeError {}

/** Decodes the items of one packet that are more than a plain number, and gathers what is to be said of them. */
export class Decoder implements DecodeContext {
  readonly numeric: boolean;
  specials: Record<string, string> | undefined;
  problems: Problem[] | undefined;
  /** Whether a codec has looked at what earlier packets left. */
  usedMemory = false;
  /** The top-level item being read. */
  tag: number | undefined;
  /** Counted against `MAX_VALUES`. */
  values = 0;
  private readonly path: (string | number)[] = [];
  private bytes: Uint8Array | undefined;
  private hexBytes = 0;
  /** The number of sets around what is being decoded. */
  private depth = 1;
  readonly round: boolean;
  readonly shortFloats: boolean;
  private readonly kept: Map<string, unknown>;

  constructor({ numeric = false, round = false, shortFloats = false, memory = new Map() }: DecodeOptions) {
    this.numeric = numeric;
    this.round = round;
    this.shortFloats = shortFloats;
    this.kept = memory;
  }

  /** Begins the next packet. */
  reset(): void {
    this.problems = this.specials = undefined;
    this.values = this.hexBytes = 0;
  }

  get memory(): Map<string, unknown> {
    this.usedMemory = true;
    return this.kept;
  }

  special(name: string): null {
    this.specials ??= {};
    this.specials[this.path.join('.')] = name;
    return null;
  }

  problem(code: string, message: string, lengths?: Lengths, bytes = this.bytes): void {
    this.problems ??= [];
    const { problems, path, tag } = this;
    if (problems.length === MAX_PROBLEMS) problems.push({ code: 'limit', message: 'further problems are not listed' });
    if (problems.length > MAX_PROBLEMS) return;
    const field = path.join('.');
    // Problems at several depths may name the same bytes.
    this.hexBytes += bytes?.length ?? 0;
    const problem = {
      code,
      message: field ? `${field}: ${message}` : message,
      ...(field && tag !== undefined && { tag }),
      ...(field && { field }),
      ...(bytes && this.hexBytes <= MAX_PACKET_SIZE && { hex: toHex(bytes) }),
    };
    problems.push(withDetail(problem, lengths));
  }

  spend(values: number): void {
    this.values += values;
    if (this.values > MAX_VALUES) throw new LimitError(`the packet holds more than ${MAX_VALUES} values`);
  }

  member<T>(name: string | number, codec: Codec<T>, bytes: Uint8Array): T | null {
    this.spend(1);
    const outer = this.bytes;
    this.path.push(name);
    this.bytes = bytes;
    try {
      return bytes.length === 0 ? this.special('unknown') : this.value(codec, bytes);
    } finally {
      this.path.pop();
      this.bytes = outer;
    }
  }

  /** Decodes a whole item. A codec that throws makes it null, and what was said of its members is taken back. */
  item(name: string | number, codec: Codec<unknown>, bytes: Uint8Array): unknown {
    const { values, depth } = this;
    const listed = this.problems?.length ?? 0;
    const earlier = this.specials;
    this.specials = undefined;
    try {
      const value = this.member(name, codec, bytes);
      this.specials = earlier ? Object.assign(earlier, this.specials) : this.specials;
      return value;
    } catch (error) {
      const isLimit = error instanceof LimitError;
      if (isLimit && this.values > MAX_VALUES && depth > 1) throw error;
      this.specials = earlier;
      for (const { hex = '' } of this.problems?.splice(listed) ?? []) this.hexBytes -= hex.length / 2;
      this.values = values + 1;
      this.depth = depth;
      this.path.push(name);
      this.problem(
        isLimit ? 'limit' : 'item-value',
        error instanceof Error ? error.message : String(error),
        undefined,
        bytes,
      );
      this.path.pop();
      return null;
    }
  }

  private value<T>(codec: Codec<T>, sent: Uint8Array): T | null {
    const { size, maxSize, linear } = codec;
    let bytes = sent;
    if (size !== undefined && bytes.length !== size) {
      const padding = bytes.length - size;
      const isNumber = linear || codec.time || codec.range;
      // Zeros before a set top bit would make a signed number another one.
      const padded =
        isNumber &&
        padding > 0 &&
        !bytes.subarray(0, padding).some(Boolean) &&
        !(linear?.signed && bytes[padding] > 127);
      this.problem(
        padded ? 'zero-padded' : 'item-length',
        `${bytes.length} bytes where ${size} belong${padded ? ', padded with zeros' : ''}`,
        { sent: bytes.length, allowed: size },
      );
      if (!padded) return null;
      bytes = bytes.subarray(padding);
    } else if (maxSize !== undefined && bytes.length > maxSize) {
      const isText = codec.schema?.type === 'string' && !codec.time;
      this.problem(isText ? 'odd-length' : 'item-length', `${bytes.length} bytes where at most ${maxSize} belong`, {
        sent: bytes.length,
        allowed: maxSize,
      });
      if (!isText) return null;
    }
    const value = codec.decode(bytes, this);
    return linear && this.round && typeof value === 'number' ? (rounded(value, linear.decimals) as T) : value;
  }

  /** Decodes a set that is the value of an item, behind whatever `fields` has. */
  set(declared: SetDefinition, bytes: Uint8Array, fields: Members = {}): Members {
    const set = declared.revision?.ofBytes(bytes, this) ?? declared;
    if (this.depth >= MAX_DEPTH) throw new LimitError(`sets are nested more than ${MAX_DEPTH} deep`);
    this.depth++;
    if (set.sole) fields[set.sole] = this.item(set.sole, set.items[set.sole].codec, bytes);
    else this.members(set, fields, bytes);
    for (const item of defaultsOf(set)) if (!(item.name in fields)) fields[item.name] = item.default;
    this.depth--;
    return fields;
  }

  private members(set: SetDefinition, fields: Members, bytes: Uint8Array): void {
    const { byTag } = set;
    const walker = itemsOf(set, bytes, 0, bytes.length);
    while (this.values < MAX_VALUES && walker.next()) {
      const { tag, start, at } = walker;
      const item = byTag.get(idOf(tag)) ?? unknownItem(unknownName(tag), tag);
      const { name, codec } = item;
      const number = numberOf(item, bytes, start, at);
      if (item.repeats) fields[name] = this.append((fields[name] as unknown[]) ?? [], item, bytes.subarray(start, at));
      else if (Object.hasOwn(fields, name)) this.duplicate(name, bytes.subarray(start, at));
      else if (Number.isNaN(number)) fields[name] = this.item(name, codec, bytes.subarray(start, at));
      else {
        if (!item.linear) this.values++;
        fields[name] = this.round && item.linear ? rounded(number, item.linear.decimals) : number;
      }
    }
    if (walker.at === bytes.length) return;
    if (walker.at === 0 && this.values < MAX_VALUES) throw new RangeError('not a set of items');
    this.leftOver(bytes.subarray(walker.at));
  }

  /** Adds one more value of an item that may repeat. */
  append(list: unknown[], { name, codec }: Item, bytes: Uint8Array): unknown[] {
    this.path.push(name);
    try {
      list.push(this.item(list.length, codec, bytes));
      return list;
    } finally {
      this.path.pop();
    }
  }

  /** Reports one more value of an item that may not repeat. */
  duplicate(name: string, bytes: Uint8Array): void {
    this.values++;
    this.path.push(name);
    this.problem('duplicate-item', 'sent again in one set; the first counts', undefined, bytes);
    this.path.pop();
  }

  /** Reports the bytes at which a set's items stopped. */
  leftOver(rest: Uint8Array): void {
    if (this.values >= MAX_VALUES)
      this.problem('limit', `the packet holds more than ${MAX_VALUES} values`, undefined, rest);
    else this.problem('framing', `the last ${rest.length} bytes are not a whole item`, undefined, rest);
  }
}
