import { crc16, crc32, sum16 } from '../base/checksums.js';
import { faultIn } from '../base/validate.js';
import type { Codec } from '../klv/codec.js';
import * as codecs from '../klv/codecs/index.js';
import { defineSet, type ItemDeclaration, type SetDefinition } from '../klv/set.js';
import { datalinkIn, isDatalink } from '../misb/index.js';
import { DEFINITIONS_SCHEMA } from './set-definition-schema.js';

const MAX_NESTING = 8;
const CHECKSUMS = {
  sum16: { size: 2, compute: sum16 },
  crc16: { size: 2, compute: crc16 },
  crc32: { size: 4, compute: crc32 },
};

/** What the schema lets through. Each type of item has the keys that it needs. */
interface TableJson extends Pick<SetDefinition, 'tags' | 'lengths'> {
  items: Record<string, ItemJson>;
}

interface ItemJson extends TableJson, Pick<ItemDeclaration, 'unit' | 'repeats' | 'default'> {
  tag: number;
  type: string;
  size?: number;
  min?: number;
  max: number;
  labels: Record<number, string>;
  bits: string[];
}

interface SetJson extends TableJson {
  standard: string;
  key?: string;
  checksum?: { tag: number; type: keyof typeof CHECKSUMS };
}

function fail(path: string, cause: string): never {
  throw new RangeError(`${path}: ${cause}`);
}

function codecOf(item: ItemJson, path: string, depth: number): Codec<unknown> {
  const { type, size = 1, min = 0, max } = item;
  const anySize = item.size ?? { max: 8 };
  if (max <= min) fail(`${path}.max`, `must be above ${min}`);
  if (type === 'flags' && item.bits.length > 8 * size) fail(`${path}.bits`, `expected at most ${8 * size} names`);
  const byType: Record<string, () => Codec<unknown>> = {
    uint: () => codecs.uint(anySize),
    int: () => codecs.int(anySize),
    'unsigned-mapped': () => codecs.unsignedMapped(size, min, max),
    'signed-mapped': () => codecs.signedMapped(size, max),
    imapb: () => codecs.imapb(min, max, anySize),
    enumeration: () => codecs.enumeration(item.labels, size),
    flags: () => codecs.flags(item.bits, size),
    float: codecs.float,
    text: codecs.text,
    bytes: codecs.bytes,
    uuid: () => codecs.uuid,
    time: codecs.time,
    set: () => codecs.nested(defineSet({ standard: path, ...tableOf(item, path, depth + 1) })),
  };
  return byType[type]();
}

function tableOf(
  { tags, lengths, items }: TableJson,
  path: string,
  depth = 0,
): Pick<SetDefinition, 'tags' | 'lengths' | 'items'> {
  if (depth > MAX_NESTING) fail(path, `sets are nested more than ${MAX_NESTING} deep`);
  const taken = new Set<number>();
  const entries = Object.entries(items).map(([name, item]): [string, ItemDeclaration] => {
    const { tag, unit, repeats } = item;
    const place = `${path}.items.${name}`;
    if (name in Object.prototype) fail(place, 'this name is a word of JavaScript');
    if (taken.has(tag)) fail(place, `another item has tag ${tag} too`);
    taken.add(tag);
    return [name, { tag, unit, repeats, default: item.default, codec: codecOf(item, place, depth) }];
  });
  return { tags, lengths, items: Object.fromEntries(entries) };
}

function privateSet(set: SetJson, path: string): SetDefinition {
  const key = set.key?.replace(/[\s.:-]/g, '') ?? '';
  if (!/^060E2B34([0-7][\dA-F]){4}[\dA-F]{16}$/i.test(key))
    fail(`${path}.key`, 'expected a SMPTE key: 16 bytes of hex from 060E2B34 on');
  const checksum = set.checksum && { tag: set.checksum.tag, ...CHECKSUMS[set.checksum.type] };
  return defineSet({ standard: set.standard, key, checksum, ...tableOf(set, path) });
}

/** ST 0601 with a vendor's items in place of those with the same tags. */
function amended(base: SetDefinition, set: SetJson, path: string): SetDefinition {
  if (set.tags || set.lengths || set.checksum)
    fail(path, 'only a set with a key has tags, lengths and a checksum of its own');
  const own = tableOf(set, path).items;
  const tags = Object.values(own).map((item) => item.tag);
  const kept = Object.entries(base.items).filter(([, item]) => !tags.includes(item.tag));
  const taken = kept.find(([name]) => name in own);
  if (taken) fail(`${path}.items.${taken[0]}`, `ST 0601 has this name for tag ${taken[1].tag}`);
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
  const json = JSON.parse(text);
  const fault = faultIn(json, DEFINITIONS_SCHEMA, 'the file');
  if (fault) throw new RangeError(fault);
  const sets = [...earlier];
  for (const [index, set] of (json.sets as SetJson[]).entries()) {
    const path = `sets[${index}]`;
    sets.unshift(
      isDatalink(set) && set.key === undefined ? amended(datalinkIn(sets), set, path) : privateSet(set, path),
    );
  }
  return sets;
}
