import { fromHex } from '../base/bytes.js';
import type { Checksum } from '../base/checksums.js';
import type { Codec, DecodeContext, ValueOf } from './codec.js';
import { type Linear, rawAt, type Shortcut, shortcutOf } from './codec.js';
import { isAnyHex, bytes as opaque } from './codecs/strings.js';

type Remembering = Pick<DecodeContext, 'memory'>;

/** Where revisions share a key, this looks at a set before its items are read or written. It may name another table. */
export interface Revision {
  /** The other tables that it may name. */
  others?: readonly SetDefinition[];
  ofBytes(value: Uint8Array, context: Remembering): SetDefinition | undefined;
  ofFields(fields: Record<string, unknown>, context: Remembering): SetDefinition | undefined;
}

export interface ItemDeclaration {
  /** A number, or in a universal set the member's key in hex. */
  tag: number | string;
  codec: Codec<unknown>;
  unit?: string;
  /** The standard's name for it, where that is not the field's name in words. */
  title?: string;
  /** It may occur more than once, and is then always an array. */
  repeats?: boolean;
  /** Every set must have it, or each that is a packet of its own. */
  required?: boolean | 'standalone';
  /** But not where the stream's last item `version` was this or less. */
  optionalUpTo?: number;
  /** It describes its own packet or moment, and is never in force beyond it. */
  momentary?: boolean;
  /** A list that may arrive in pieces: the members that identify an entry, and the member that holds the entries. */
  entries?: { key: readonly string[]; member?: string };
  /** Each value is a segment: items for the substream that this member names. */
  substream?: string;
  /** The value when the item is not sent. */
  default?: unknown;
}

export interface Item extends ItemDeclaration {
  linear?: Linear;
  shortcut?: Shortcut;
  /** Whether any bytes are a value: themselves, in hex. */
  isHex: boolean;
  name: string;
  title: string;
}

type Declarations = Record<string, ItemDeclaration>;

export interface SetDeclaration<Items extends Declarations = Declarations> {
  standard: string;
  /** In hex. A set that is only ever nested has none. */
  key?: string;
  /** BER-OID (the default), or this many bytes. */
  tags?: 'oid' | 1 | 2 | 4 | 16;
  /** BER (the default), or this many bytes. */
  lengths?: 'ber' | 1 | 2 | 4;
  /** The last item, computed from the first key byte through its own length. */
  checksum?: { tag: number; size: number; compute: Checksum };
  /** Names the one item that is the whole value, with no tag or length: a pack or a lone value under a key. */
  sole?: keyof Items & string;
  revision?: Revision;
  /** The item that is the packet's time stamp, and the member of it where that is a pack. */
  timeStamp?: readonly [item: string, member?: string];
  /** Without a time stamp: the time that the packet is about. That tells packets apart, but is no clock. */
  about?: readonly [item: string, member?: string];
  /** An item stays in force until it is sent again, or for 30 s. */
  reportOnChange?: boolean;
  /** The time stamp comes first, the checksum last, and each length in its shortest form. */
  ordered?: boolean;
  /** What must be sent again and again, by dotted name. Of the names in one entry, any suffices. */
  minimumSet?: readonly (readonly string[])[];
  /** As a function, the table is built on first use, which spares start-up time. */
  items: Items | (() => Items);
}

export interface SetDefinition<Items extends Declarations = Declarations>
  extends Omit<SetDeclaration<Items>, 'key' | 'sole' | 'items'> {
  readonly items: Items;
  key?: Uint8Array;
  sole?: string;
  /** By tag; a universal set's members by `memberId`. */
  readonly byTag: ReadonlyMap<number | string, Item>;
}

type FieldOf<D extends ItemDeclaration> = D extends { repeats: true }
  ? (ValueOf<D['codec']> | null)[]
  : ValueOf<D['codec']> | null;

/** The decoded form of a set. Any item may be absent, or null. */
export type FieldsOf<S extends { items: Declarations }> = {
  -readonly [Name in keyof S['items']]?: FieldOf<S['items'][Name]>;
};

/** A key in hex, without its registry version. */
export function memberId(hex: string): string {
  return hex.slice(0, 14) + hex.slice(16);
}

const TABLE = Symbol('table');

/** What is built of a set on first use. */
interface LazyTable {
  items: Declarations | (() => Declarations);
  byTag: Map<number | string, Item> | undefined;
}

// All sets have the same members in the same order, and the same getters. With getters of its own, or members that
// differ, each look at a set would be a search by name.
const emptySet = (): Record<Exclude<keyof SetDeclaration, 'items'>, undefined> => ({
  standard: undefined,
  key: undefined,
  tags: undefined,
  lengths: undefined,
  checksum: undefined,
  sole: undefined,
  revision: undefined,
  timeStamp: undefined,
  about: undefined,
  reportOnChange: undefined,
  ordered: undefined,
  minimumSet: undefined,
});

const ON_DEMAND: PropertyDescriptorMap = {
  items: {
    enumerable: true,
    get(this: { [TABLE]: LazyTable }) {
      const table = this[TABLE];
      if (typeof table.items === 'function') table.items = table.items();
      return table.items;
    },
  },
  byTag: {
    enumerable: true,
    get(this: SetDefinition & { [TABLE]: LazyTable }) {
      this[TABLE].byTag ??= indexItems(this.items);
      return this[TABLE].byTag;
    },
  },
};

export function defineSet<const Items extends Declarations>(declaration: SetDeclaration<Items>): SetDefinition<Items> {
  const { items, key, ...rest } = declaration;
  const set: object = Object.assign(emptySet(), rest, { key: key === undefined ? undefined : fromHex(key) });
  const table: LazyTable = { items, byTag: undefined };
  return Object.defineProperties(set, { [TABLE]: { value: table }, ...ON_DEMAND }) as SetDefinition<Items>;
}

class IndexedItem implements Item {
  readonly tag: number | string;
  readonly codec: Codec<unknown>;
  readonly unit?: string;
  readonly repeats?: boolean;
  readonly required?: Item['required'];
  readonly optionalUpTo?: number;
  readonly momentary?: boolean;
  readonly entries?: Item['entries'];
  readonly substream?: string;
  readonly default?: unknown;
  readonly linear?: Linear;
  readonly shortcut?: Shortcut;
  readonly isHex: boolean;
  private words: string | undefined;

  constructor(
    readonly name: string,
    private readonly declared: ItemDeclaration,
  ) {
    this.tag = declared.tag;
    this.codec = declared.codec;
    this.unit = declared.unit;
    this.repeats = declared.repeats;
    this.required = declared.required;
    this.optionalUpTo = declared.optionalUpTo;
    this.momentary = declared.momentary;
    this.entries = declared.entries;
    this.substream = declared.substream;
    this.default = declared.default;
    this.linear = this.repeats ? undefined : this.codec.linear;
    this.shortcut = this.repeats || this.linear ? undefined : shortcutOf(this.codec);
    this.isHex = !this.repeats && isAnyHex(this.codec);
  }

  get title(): string {
    this.words ??= this.declared.title ?? inWords(this.name);
    return this.words;
  }
}

function inWords(name: string): string {
  const words = name.replace(/[A-Z]|\d+/g, ' $&').replace(/ (Of|To|In|And) /g, (word) => word.toLowerCase());
  return words[0].toUpperCase() + words.slice(1);
}

/** An item that no table has. Its value is hex. */
export function unknownItem(name: string, tag: number | string = name): Item {
  return new IndexedItem(name, { tag, codec: OPAQUE, title: name });
}

const OPAQUE = opaque();

export const isUnknown = ({ codec }: Item) => codec === OPAQUE;

/** Each set, followed by the other revisions that share its key. */
export const withRevisions = (sets: readonly SetDefinition[]) =>
  sets.flatMap((set) => [set, ...(set.revision?.others ?? [])]);

/** The name of an item that no table has. */
export const unknownName = (tag: number | string) => `${typeof tag === 'string' ? 'key' : 'tag'}${tag}`;

/** How `byTag` knows a tag, or a member's key in hex. */
export const idOf = (tag: number | string) => (typeof tag === 'string' ? memberId(tag) : tag);

const byNames = new WeakMap<SetDefinition, Map<string, Item>>();

export function itemByName(set: SetDefinition, name: string): Item | undefined {
  if (!byNames.has(set)) byNames.set(set, new Map(Array.from(set.byTag.values(), (item) => [item.name, item])));
  return byNames.get(set)?.get(name);
}

const defaults = new WeakMap<SetDefinition, Item[]>();

/** The items that have a value when they are not sent. */
export function defaultsOf(set: SetDefinition): Item[] {
  let items = defaults.get(set);
  if (!items) {
    items = [...set.byTag.values()].filter((item) => item.default !== undefined);
    defaults.set(set, items);
  }
  return items;
}

function indexItems(items: Declarations): Map<number | string, Item> {
  const index = new Map<number | string, Item>();
  for (const name in items) {
    const { tag } = items[name];
    const id = typeof tag === 'string' ? memberId(tag.replace(/\s/g, '').toUpperCase()) : tag;
    if (index.has(id)) throw new Error(`${name} and ${index.get(id)?.name} have the same tag`);
    index.set(id, new IndexedItem(name, items[name]));
  }
  return index;
}

/** The item's value in `bytes[start..end)` where that is an ordinary number, and NaN where `decode` must judge. */
export function numberOf({ linear, shortcut }: Item, bytes: Uint8Array, start: number, end: number): number {
  if (linear === undefined) return shortcut === undefined ? Number.NaN : shortcut(bytes, start, end);
  return linear.size === end - start ? rawAt(linear, bytes, start) * linear.scale + linear.offset : Number.NaN;
}
