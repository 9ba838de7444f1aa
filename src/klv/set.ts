import { fromHex } from '../base/bytes.js';
import type { Checksum } from '../base/checksums.js';
import type { Codec, ValueOf } from './codec.js';
import type { Revision } from './revision.js';

export interface ItemDeclaration {
  /** A number, or in a universal set the member's key in hex. */
  tag: number | string;
  codec: Codec<unknown>;
  unit?: string;
  /** The standard's name for it, where that is not the field's name in words. */
  title?: string;
  /** It may occur more than once, and is then always an array. */
  repeats?: boolean;
  required?: boolean;
  /** The value when the item is not sent. */
  default?: unknown;
}

export interface Item extends ItemDeclaration {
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

export function defineSet<const Items extends Declarations>(declaration: SetDeclaration<Items>): SetDefinition<Items> {
  let { items } = declaration;
  let byTag: Map<number | string, Item> | undefined;
  return {
    ...declaration,
    key: declaration.key === undefined ? undefined : fromHex(declaration.key),
    get items() {
      if (typeof items === 'function') items = items();
      return items;
    },
    get byTag() {
      byTag ??= indexItems(this.items);
      return byTag;
    },
  };
}

class IndexedItem implements Item {
  readonly tag: number | string;
  readonly codec: Codec<unknown>;
  readonly unit?: string;
  readonly repeats?: boolean;
  readonly required?: boolean;
  readonly default?: unknown;

  constructor(
    readonly name: string,
    private readonly declared: ItemDeclaration,
  ) {
    this.tag = declared.tag;
    this.codec = declared.codec;
    this.unit = declared.unit;
    this.repeats = declared.repeats;
    this.required = declared.required;
    this.default = declared.default;
  }

  get title(): string {
    const words = this.name.replace(/[A-Z]|\d+/g, ' $&').replace(/ (Of|To|In|And) /g, (word) => word.toLowerCase());
    return this.declared.title ?? words[0].toUpperCase() + words.slice(1);
  }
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
