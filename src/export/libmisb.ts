import { toHex } from '../base/bytes.js';
import type { Output } from '../base/output.js';
import { toJson } from '../base/text.js';
import { MONTHS } from '../base/time.js';
import { isObject } from '../base/values.js';
import { fieldsOf, type RecordSink } from '../flight/record.js';
import { uintAt } from '../klv/ber.js';
import type { Codec } from '../klv/codec.js';
import { isNested } from '../klv/codec.js';
import { Encoder } from '../klv/encode-set.js';
import type { SetDefinition } from '../klv/set.js';
import { revisionFor, setOfStandard } from '../misb/sets-by-fields.js';

/** In LibMISB's form, tags and values are text. A nested set's value is its own items. */
interface LibMisbItem {
  tag: string;
  value: string | null | LibMisbItem[];
}

/** `Oct. 24, 2008. 00:13:29.913`, with six decimals where three would lose some. */
function libMisbTime(iso: string): string {
  return iso.replace(/^(\d{4})-(\d\d)-(\d\d)T(.{12})(\d{3})Z$/, (_, year, month, day, clock, rest) => {
    return `${MONTHS[Number(month) - 1]}. ${day}, ${year}. ${clock}${rest === '000' ? '' : rest}`;
  });
}

function textOf(codec: Codec<unknown> | undefined, value: unknown): LibMisbItem['value'] {
  if (value === null) return null;
  if (codec?.set && isNested(codec) && isObject(value)) return listOf(codec.set, value);
  if (codec?.time && typeof value === 'string') return libMisbTime(value);
  // Enumerations and flags are written as their codes.
  if (codec?.size && codec.range && typeof value !== 'number') {
    return String(uintAt(codec.encode(value, new Encoder({})), 0, codec.size));
  }
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function listOf(set: SetDefinition, fields: Record<string, unknown>): LibMisbItem[] {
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
    write(view) {
      const { key, value, special, problems } = view;
      const { set: own } = view.packet;
      const fields = fieldsOf(view);
      const set = own && setOfStandard(sets, own.standard, fields);
      const packet = set?.key ? { key: toHex(set.key), items: listOf(set, fields), special, problems } : { key, value };
      out.text(`${toJson(packet)}\n`);
    },
    end() {},
  };
}
