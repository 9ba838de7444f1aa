import { isObject } from '../base/values.js';
import { type Codec, isNested } from '../klv/codec.js';
import { memberId, type SetDefinition } from '../klv/set.js';
import { TypedText } from './typed-text.js';

/** The fields for LibMISB's list of items. */
export function fieldsOfItems(declared: SetDefinition, items: unknown, path = ''): Record<string, unknown> {
  if (!Array.isArray(items) || !items.every(isObject))
    throw new RangeError(`${path}items: expected an array of tags and values`);
  const set = revisionOfItems(declared, items);
  const fields: Record<string, unknown> = {};
  for (const { tag, value } of items) {
    const isKey = set.tags === 16;
    if (!(isKey ? /^[\dA-F]{32}$/i : /^\d+$/).test(String(tag)))
      throw new RangeError(`${path}items: ${JSON.stringify(tag)} is no tag`);
    const item = set.byTag.get(isKey ? memberId(String(tag).toUpperCase()) : Number(tag));
    const name = item?.name ?? `${isKey ? 'key' : 'tag'}${tag}`;
    if (value === undefined) throw new RangeError(`${path}${name}: has no value`);
    const typed = item ? typedValue(item.codec, value, path + name) : value;
    if (item?.repeats) fields[name] = [...((fields[name] as unknown[]) ?? []), typed];
    else if (name in fields) throw new RangeError(`${path}${name}: tag ${tag} is given twice`);
    else fields[name] = typed;
  }
  return fields;
}

/** Revisions that share a key are told apart by whether item 1 is a time, so its bytes are stood in for. */
function revisionOfItems(set: SetDefinition, items: Record<string, unknown>[]): SetDefinition {
  const isTime = items.some(({ tag, value }) => Number(tag) === 1 && /:|\d{15}/.test(String(value)));
  return (isTime && set.revision?.ofBytes(Uint8Array.of(1, 8, ...new Uint8Array(8)), { memory: new Map() })) || set;
}

function typedValue(codec: Codec<unknown>, value: unknown, field: string): unknown {
  if (codec.set && isNested(codec) && Array.isArray(value)) return fieldsOfItems(codec.set, value, `${field}.`);
  if (typeof value !== 'string') return value;
  try {
    return new TypedText().value(value, codec, 'us');
  } catch (error) {
    throw new RangeError(`${field}: ${(error as Error).message}`);
  }
}
