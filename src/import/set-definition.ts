import { crc16, crc32, sum16 } from '../base/checksums.js';
import { suggest } from '../base/suggest.js';
import type { Codec } from '../klv/codec.js';
import * as codecs from '../klv/codecs/index.js';
import { defineSet, type ItemDeclaration, type SetDefinition } from '../klv/set.js';
import { uasDatalink } from '../misb/st0601.js';

const VERSION = 1;
const MAX_NESTING = 8;
const CHECKSUMS = {
  sum16: { size: 2, compute: sum16 },
  crc16: { size: 2, compute: crc16 },
  crc32: { size: 4, compute: crc32 },
};

/** One JSON object of the file. It knows its path, for errors, and which of its keys were read. */
class Node {
  private readonly members: Record<string, unknown>;
  private readonly asked: string[] = [];

  constructor(
    value: unknown,
    readonly path: string,
    readonly depth = 0,
  ) {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) this.fail('expected an object');
    this.members = value as Record<string, unknown>;
  }

  fail(cause: string, key?: string): never {
    throw new RangeError([[this.path, key].filter(Boolean).join('.'), cause].filter(Boolean).join(': '));
  }

  get keys(): string[] {
    return Object.keys(this.members);
  }

  has(key: string): boolean {
    this.asked.push(key);
    return Object.hasOwn(this.members, key);
  }

  get<T>(key: string, expected: string, fits: (value: unknown) => boolean): T {
    const near = this.has(key)
      ? undefined
      : suggest(
          key,
          this.keys.filter((other) => !this.asked.includes(other)),
        );
    if (near) this.fail(`unknown key; did you mean ${key}?`, near);
    if (!fits(this.members[key])) this.fail(`expected ${expected}`, key);
    return this.members[key] as T;
  }

  text = (key: string) => this.get<string>(key, 'text', (value) => typeof value === 'string' && value !== '');
  number = (key: string) => this.get<number>(key, 'a number', Number.isFinite);
  child = (key: string) =>
    new Node(
      this.get(key, '', () => true),
      `${this.path}.${key}`,
      this.depth + 1,
    );

  whole(key: string, min: number, max: number): number {
    return this.get(
      key,
      `a whole number from ${min} to ${max}`,
      (value) => Number.isInteger(value) && Number(value) >= min && Number(value) <= max,
    );
  }

  oneOf<const T>(key: string, choices: readonly T[]): T {
    const near = suggest(
      String(this.members[key]),
      choices.map(String).filter((choice) => choice.length > 3),
    );
    return this.get(key, `one of ${choices.join(', ')}${near ? `; did you mean ${near}?` : ''}`, (value) =>
      choices.includes(value as T),
    );
  }

  /** Refuses any key that nothing has asked for. */
  close(): void {
    const stranger = this.keys.find((key) => !this.asked.includes(key));
    if (stranger === undefined) return;
    const near = suggest(stranger, this.asked);
    this.fail(
      `unknown key; ${near ? `did you mean ${near}?` : `use ${[...new Set(this.asked)].join(', ')}`}`,
      stranger,
    );
  }
}

const anySize = (item: Node) => (item.has('size') ? item.whole('size', 1, 8) : { max: 8 });
const smallSize = (item: Node) => (item.has('size') ? item.whole('size', 1, 4) : 1);

function rangeOf(item: Node, min = item.number('min')): [number, number] {
  const max = item.number('max');
  return max > min ? [min, max] : item.fail(`must be above ${min}`, 'max');
}

const TYPES: Record<string, (item: Node) => Codec<unknown>> = {
  uint: (item) => codecs.uint(anySize(item)),
  int: (item) => codecs.int(anySize(item)),
  'unsigned-mapped': (item) => codecs.unsignedMapped(item.whole('size', 1, 4), ...rangeOf(item)),
  'signed-mapped': (item) => codecs.signedMapped(item.whole('size', 1, 4), rangeOf(item, 0)[1]),
  imapb: (item) => codecs.imapb(...rangeOf(item), anySize(item)),
  enumeration(item) {
    const labels = item.child('labels');
    const entries = labels.keys.map((code) => [
      /^\d+$/.test(code) ? code : labels.fail('expected a code in digits', code),
      labels.text(code),
    ]);
    return codecs.enumeration(Object.fromEntries(entries), smallSize(item));
  },
  flags(item) {
    const size = smallSize(item);
    const fits = (bits: unknown) =>
      Array.isArray(bits) && bits.length <= 8 * size && bits.every((bit) => typeof bit === 'string');
    return codecs.flags(item.get<string[]>('bits', `at most ${8 * size} names`, fits), size);
  },
  float: () => codecs.float(),
  text: () => codecs.text(),
  bytes: () => codecs.bytes(),
  uuid: () => codecs.uuid,
  time: () => codecs.time(),
  set: (item) => codecs.nested(defineSet({ standard: item.path, ...tableOf(item) })),
};

function itemsOf(set: Node): Record<string, ItemDeclaration> {
  if (set.depth > 2 * MAX_NESTING) set.fail(`sets are nested more than ${MAX_NESTING} deep`);
  const items = set.child('items');
  const tags = new Set<number>();
  const entries = items.keys.map((name): [string, ItemDeclaration] => {
    if (!/^[a-z][a-z\d_]*$/i.test(name) || name in Object.prototype)
      items.fail('a name is letters, digits and _, and no word of JavaScript', name);
    const item = items.child(name);
    const tag = item.whole('tag', 0, 2 ** 32 - 1);
    if (tags.has(tag)) item.fail(`another item has tag ${tag} too`);
    tags.add(tag);
    const declaration = {
      tag,
      codec: TYPES[item.oneOf('type', Object.keys(TYPES))](item),
      unit: item.has('unit') ? item.text('unit') : undefined,
      repeats: item.has('repeats') && item.oneOf('repeats', [true, false]),
      default: item.has('default') ? item.get('default', '', () => true) : undefined,
    };
    item.close();
    return [name, declaration];
  });
  return Object.fromEntries(entries);
}

function tableOf(set: Node): Pick<SetDefinition, 'tags' | 'lengths' | 'items'> {
  return {
    tags: set.has('tags') ? set.oneOf('tags', ['oid', 1, 2, 4]) : undefined,
    lengths: set.has('lengths') ? set.oneOf('lengths', ['ber', 1, 2, 4]) : undefined,
    items: itemsOf(set),
  };
}

function privateSet(set: Node, standard: string): SetDefinition {
  const key = set.text('key').replace(/[\s.:-]/g, '');
  if (!/^060E2B34([0-7][\dA-F]){4}[\dA-F]{16}$/i.test(key))
    set.fail('expected a SMPTE key: 16 bytes of hex from 060E2B34 on', 'key');
  const check = set.has('checksum') ? set.child('checksum') : undefined;
  const checksum = check && {
    tag: check.whole('tag', 0, 127),
    ...CHECKSUMS[check.oneOf('type', ['sum16', 'crc16', 'crc32'])],
  };
  check?.close();
  const table = tableOf(set);
  const isOneByte = (coding: string | number = 1) => typeof coding === 'string' || coding === 1;
  if (checksum && !(isOneByte(table.tags) && isOneByte(table.lengths)))
    set.fail('needs a tag and a length of one byte each', 'checksum');
  return defineSet({ standard, key, checksum, ...table });
}

/** ST 0601 with a vendor's items in place of those with the same tags. */
function amended(base: SetDefinition, set: Node): SetDefinition {
  const own = itemsOf(set);
  const tags = Object.values(own).map((item) => item.tag);
  const kept = Object.entries(base.items).filter(([, item]) => !tags.includes(item.tag));
  const taken = kept.find(([name]) => name in own);
  if (taken) set.fail(`ST 0601 has this name for tag ${taken[1].tag}`, `items.${taken[0]}`);
  const substream = codecs.nested((): SetDefinition => result);
  const items = Object.fromEntries(
    kept.map(([name, item]) => [name, item.codec.set === base ? { ...item, codec: substream } : item]),
  );
  const result = {
    ...defineSet({ standard: base.standard, checksum: base.checksum, items: { ...items, ...own } }),
    key: base.key,
  };
  return result;
}

/** The sets of a definitions file, in front of those from `earlier` files. Errors name the place in the file. */
export function parseDefinitions(text: string, earlier: readonly SetDefinition[] = []): SetDefinition[] {
  const file = new Node(JSON.parse(text), '');
  file.get('version', `${VERSION}, the only version that this klvdump reads`, (version) => version === VERSION);
  const declared = file.get<unknown[]>('sets', 'an array', Array.isArray);
  file.close();
  const sets = [...earlier];
  for (const [index, value] of declared.entries()) {
    const set = new Node(value, `sets[${index}]`);
    const standard = set.text('standard');
    const amends = standard === uasDatalink.standard && !set.has('key');
    sets.unshift(
      amends
        ? amended(sets.find((known) => known.standard === standard) ?? uasDatalink, set)
        : privateSet(set, standard),
    );
    set.close();
  }
  return sets;
}
