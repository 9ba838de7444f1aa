import { toHex } from '../base/bytes.js';
import { type Codec, type DecodeContext, POWERS_OF_TEN, type Problem, rawAt } from './codec.js';
import { bytes as opaque } from './codecs/strings.js';
import { MAX_PACKET_SIZE } from './framer.js';
import { ItemWalker } from './items.js';
import { hasKeyOf, valueAt } from './seek.js';
import { type FieldsOf, type Item, memberId, type SetDefinition } from './set.js';

/** Bounds on one packet: sets within sets, decoded values, and problems listed. */
export const MAX_DEPTH = 16;
export const MAX_VALUES = 200_000;
export const MAX_PROBLEMS = 100;

export interface DecodeOptions {
  numeric?: boolean;
  /** Rounds mapped values to a tenth of their step. */
  round?: boolean;
  memory?: Map<string, unknown>;
}

export interface Decoded<Fields> {
  fields: Fields;
  special?: Record<string, string>;
  problems?: Problem[];
}

type Members = Record<string, unknown>;

class LimitError extends RangeError {}

/** The state of decoding one packet. */
export class Decoder implements DecodeContext {
  readonly numeric: boolean;
  specials: Record<string, string> | undefined;
  problems: Problem[] | undefined;
  /** Whether a codec has looked at what earlier packets left. */
  usedMemory = false;
  /** The top-level item being read. */
  tag: number | undefined;
  private readonly path: (string | number)[] = [];
  private bytes: Uint8Array | undefined;
  private values = 0;
  private hexBytes = 0;
  private ownMemory: Map<string, unknown> | undefined;

  /** `depth` is the number of sets around what will be decoded. */
  constructor(
    private readonly options: DecodeOptions,
    private depth = 0,
  ) {
    this.numeric = options.numeric ?? false;
  }

  get memory(): Map<string, unknown> {
    this.usedMemory = true;
    this.ownMemory ??= this.options.memory ?? new Map();
    return this.ownMemory;
  }

  special(name: string): null {
    this.specials ??= {};
    this.specials[this.path.join('.')] = name;
    return null;
  }

  problem(code: string, message: string, bytes = this.bytes): void {
    this.problems ??= [];
    const { problems, path, tag } = this;
    if (problems.length === MAX_PROBLEMS) problems.push({ code: 'limit', message: 'further problems are not listed' });
    if (problems.length > MAX_PROBLEMS) return;
    const field = path.join('.');
    // Problems at several depths may name the same bytes.
    this.hexBytes += bytes?.length ?? 0;
    problems.push({
      code,
      message: field ? `${field}: ${message}` : message,
      ...(field && tag !== undefined && { tag }),
      ...(field && { field }),
      ...(bytes && this.hexBytes <= MAX_PACKET_SIZE && { hex: toHex(bytes) }),
    });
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
      this.problem(isLimit ? 'limit' : 'item-value', error instanceof Error ? error.message : String(error), bytes);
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
      );
      if (!padded) return null;
      bytes = bytes.subarray(padding);
    } else if (maxSize !== undefined && bytes.length > maxSize) {
      this.problem('item-length', `${bytes.length} bytes where at most ${maxSize} belong`);
      if (codec.schema?.type !== 'string' || codec.time) return null;
    }
    const value = codec.decode(bytes, this);
    return linear && typeof value === 'number' ? (this.rounded(value, linear.decimals) as T) : value;
  }

  private rounded(value: number, decimals: number): number {
    return this.options.round ? Math.round(value * POWERS_OF_TEN[decimals]) / POWERS_OF_TEN[decimals] + 0 : value;
  }

  /** Decodes the items of `bytes[start..end)`. */
  set(declared: SetDefinition, bytes: Uint8Array, start: number, end: number): Members {
    const set = declared.revision?.ofBytes(bytes.subarray(start, end), this) ?? declared;
    if (this.depth >= MAX_DEPTH) throw new LimitError(`sets are nested more than ${MAX_DEPTH} deep`);
    const isTop = this.depth++ === 0;
    const fields: Members = {};
    if (set.sole) fields[set.sole] = this.item(set.sole, set.items[set.sole].codec, bytes.subarray(start, end));
    else this.items(set, this.walkerFor(set, bytes, start, end, isTop), fields, bytes, end, isTop);
    for (const item of defaultsOf(set)) if (!(item.name in fields)) fields[item.name] = item.default;
    this.depth--;
    return fields;
  }

  private walkerFor(set: SetDefinition, bytes: Uint8Array, start: number, end: number, isTop: boolean): ItemWalker {
    const { tags = 'oid', lengths = 'ber' } = set;
    const walk = (coding: typeof tags) => new ItemWalker(coding, lengths, bytes, start, end);
    const lastTag = set.checksum?.tag;
    if (!isTop || tags !== 'oid' || lastTag === undefined || walk(tags).fills(lastTag) || !walk(1).fills(lastTag)) {
      return walk(tags);
    }
    this.problem('one-byte-tag', 'tags over 127 are written as one byte, not as BER-OID', undefined);
    return walk(1);
  }

  private items(
    set: SetDefinition,
    walker: ItemWalker,
    fields: Members,
    bytes: Uint8Array,
    end: number,
    isTop: boolean,
  ) {
    const { byTag, checksum } = set;
    let itemAt = walker.at;
    for (; this.values < MAX_VALUES && walker.next(); itemAt = walker.at) {
      const { tag, start, at } = walker;
      if (isTop && tag === checksum?.tag && at === end && at - start === checksum.size) continue;
      const item = byTag.get(typeof tag === 'string' ? memberId(tag) : tag);
      const linear = item?.codec.linear;
      const raw = linear && linear.size === at - start ? rawAt(linear, bytes, start) : Number.NaN;
      if (item && linear && !Number.isNaN(raw) && !item.repeats && fields[item.name] === undefined) {
        fields[item.name] = this.rounded(raw * linear.scale + linear.offset, linear.decimals);
        continue;
      }
      if (isTop) this.tag = typeof tag === 'number' ? tag : undefined;
      this.store(
        fields,
        item?.name ?? `${typeof tag === 'string' ? 'key' : 'tag'}${tag}`,
        item,
        bytes.subarray(start, at),
      );
    }
    if (itemAt === end) return;
    const rest = bytes.subarray(itemAt, end);
    if (this.values >= MAX_VALUES) this.problem('limit', `the packet holds more than ${MAX_VALUES} values`, rest);
    else if (itemAt === walker.at && Object.keys(fields).length === 0 && !isTop)
      throw new RangeError('not a set of items');
    else this.problem('framing', `the last ${rest.length} bytes are not a whole item`, rest);
  }

  private store(fields: Members, name: string, item: Item | undefined, bytes: Uint8Array): void {
    const codec = item?.codec ?? UNKNOWN;
    if (item?.repeats) {
      fields[name] ??= [];
      const list = fields[name] as unknown[];
      this.path.push(name);
      try {
        list.push(this.item(list.length, codec, bytes));
      } finally {
        this.path.pop();
      }
    } else if (Object.hasOwn(fields, name)) {
      this.values++;
      this.path.push(name);
      this.problem('duplicate-item', 'sent again in one set; the first counts', bytes);
      this.path.pop();
    } else fields[name] = this.item(name, codec, bytes);
  }
}

const UNKNOWN = opaque();
const defaults = new WeakMap<SetDefinition, Item[]>();

function defaultsOf(set: SetDefinition): Item[] {
  let items = defaults.get(set);
  if (!items) {
    items = [...set.byTag.values()].filter((item) => item.default !== undefined);
    defaults.set(set, items);
  }
  return items;
}

/** Decodes a packet's value, `bytes[start..end)`. Its checksum is no field. */
export function decodeSet<S extends SetDefinition>(
  set: S,
  bytes: Uint8Array,
  start = 0,
  end = bytes.length,
  options: DecodeOptions = {},
): Decoded<FieldsOf<S>> {
  const decoder = new Decoder(options);
  const decoded: Decoded<FieldsOf<S>> = { fields: decoder.set(set, bytes, start, end) as FieldsOf<S> };
  if (decoder.specials) decoded.special = decoder.specials;
  if (decoder.problems?.length) decoded.problems = decoder.problems;
  return decoded;
}

/** Decodes one whole packet that begins with the set's key. It does not check the checksum. */
export function decodePacket<S extends SetDefinition>(set: S, packet: Uint8Array, options?: DecodeOptions) {
  if (!set.key || !hasKeyOf(set, packet, 0))
    throw new RangeError(`the packet does not begin with the key of ${set.standard}`);
  const value = valueAt(set, packet, 0);
  if (!value) throw new RangeError('the packet is shorter than its length says');
  return decodeSet(set, packet, value.start, value.end, options);
}
