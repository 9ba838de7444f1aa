import { toHex } from '../base/bytes.js';
import type { Output } from '../base/output.js';
import type { RecordSink } from '../flight/stages/stage.js';
import { MONTHS, TypedText } from '../import/csv/typed-text.js';
import { isObject } from '../import/telemetry-entry.js';
import { uintAt } from '../klv/ber.js';
import type { Codec } from '../klv/codec.js';
import { Encoder } from '../klv/encode-set.js';
import { memberId, type SetDefinition } from '../klv/set.js';
import { revisionFor, setOfStandard } from '../klv/sets-by-fields.js';
import { toJson } from './jsonl.js';

/** In LibMISB's form, tags and values are text. A nested set's value is its own items. */
interface LibMisbItem {
  tag: string;
  value: string | null | LibMisbItem[];
}

const isNested = ({ set, schema }: Codec<unknown>) => set !== undefined && schema?.type === 'object';

/** `Oct. 24, 2008. 00:13:29.913`, with six decimals where three would lose some. */
function libMisbTime(iso: string): string {
  return iso.replace(/^(\d{4})-(\d\d)-(\d\d)T(.{12})(\d{3})Z$/, (_, year, month, day, clock, rest) => {
    return `${MONTHS[Number(month) - 1]}. ${day}, ${year}. ${clock}${rest === '000' ? '' : rest}`;
  });
}

function textOf(codec: Codec<unknown> | undefined, value: unknown): LibMisbItem['value'] {
  if (value === null) return null;
  if (codec?.set && isNested(codec) && isObject(value)) return itemsOf(codec.set, value);
  if (codec?.time && typeof value === 'string') return libMisbTime(value);
  // Enumerations and flags are written as their codes.
  if (codec?.size && codec.range && typeof value !== 'number') {
    return String(uintAt(codec.encode(value, new Encoder({})), 0, codec.size));
  }
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function itemsOf(set: SetDefinition, fields: Record<string, unknown>): LibMisbItem[] {
  const { items } = revisionFor(set, fields);
  return Object.entries(fields).flatMap(([name, value]) => {
    const item = Object.hasOwn(items, name) ? items[name] : undefined;
    const tag = item ? String(item.tag) : /^(?:tag|key)([\dA-F]+)$/.exec(name)?.[1];
    const values = item?.repeats && Array.isArray(value) ? value : [value];
    return tag === undefined ? [] : values.map((one) => ({ tag, value: textOf(item?.codec, one) }));
  });
}

/** One line of LibMISB's JSON for each record. */
export function libmisbSink(out: Output, sets: readonly SetDefinition[]): RecordSink {
  return {
    write({ standard, fields, key, value, special, problems }) {
      const set = key === undefined && standard !== null ? setOfStandard(sets, standard, fields) : undefined;
      const packet = set?.key
        ? { key: toHex(set.key), items: itemsOf(set, fields), special, problems }
        : { key, value };
      out.text(`${toJson(packet)}\n`);
    },
    end() {},
  };
}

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
