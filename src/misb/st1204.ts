import { concat, toHex } from '../base/bytes.js';
import { Cursor, encodeOid } from '../klv/ber.js';
import type { Codec } from '../klv/codec.js';
import { labelOrCode } from '../klv/codec.js';
import { uuid } from '../klv/codecs/index.js';
import { codeOf } from '../klv/codecs/labels.js';
import { defineSet } from '../klv/set.js';

export interface CoreIdentifier {
  version: number;
  sensorIdType: string;
  platformIdType: string;
  sensorId?: string;
  platformId?: string;
  windowId?: string;
  minorId?: string;
  /** The standard's text form. It is derived, so encoding ignores it. */
  text?: string;
}

const ID_TYPES = ['none', 'managed', 'virtual', 'physical'];
/** The UUIDs in the order sent, each with the usage bits that announce it. */
const IDS = [
  ['sensorId', 0x60],
  ['platformId', 0x18],
  ['windowId', 0x04],
  ['minorId', 0x02],
] as const;
const RESERVED_BITS = 0x81;

/** The two hex digits that end the text form. */
export function checkValue(hex: string): string {
  return ['02468ACE9BDF1357', '0C1D2E3F48596A7B']
    .map((substitution) => {
      let check = 0;
      for (let at = 0; at < hex.length; at++) {
        let digit = hex[at];
        for (let round = (at + 1) % 15; round > 0; round--) digit = substitution[Number.parseInt(digit, 16)];
        check ^= Number.parseInt(digit, 16);
      }
      return check.toString(16).toUpperCase();
    })
    .join('');
}

let last = { hex: '', text: '' };

/** A stream repeats one identifier, so the last text is kept. */
function textForm(hex: string, count: number): string {
  if (hex !== last.hex) {
    const head = hex.length - 32 * count;
    const ids = (hex.slice(head).match(/.{32}/g) ?? []).map((id) => id.replace(/(.{4})(?!$)/g, '$1-'));
    last = { hex, text: `${hex.slice(0, head)}:${ids.join('/')}:${checkValue(hex)}` };
  }
  return last.text;
}

export const coreIdentifier: Codec<CoreIdentifier> = {
  schema: { type: 'object' },
  decode(bytes, context) {
    const cursor = new Cursor(bytes);
    const version = cursor.oid();
    const usage = cursor.uint(1);
    const type = (code: number) => labelOrCode(context, code, () => ID_TYPES[code]);
    const value: CoreIdentifier = { version, sensorIdType: type((usage >> 5) & 3), platformIdType: type((usage >> 3) & 3) };
    const present = IDS.filter(([, bits]) => usage & bits);
    for (const [name] of present) value[name] = uuid.decode(cursor.take(16), context) ?? undefined;
    if (cursor.left > 0 || present.length === 0 || usage & RESERVED_BITS || (value.minorId && present.length > 1)) {
      context.problem('item-value', 'the usage byte does not fit the identifiers');
    }
    value.text = textForm(toHex(bytes, 0, cursor.at), present.length);
    return value;
  },
  encode(value, context) {
    const types = (codeOf(ID_TYPES, value.sensorIdType ?? 0) << 5) | (codeOf(ID_TYPES, value.platformIdType ?? 0) << 3);
    const usage = types | (value.windowId ? 0x04 : 0) | (value.minorId ? 0x02 : 0);
    const ids = IDS.flatMap(([name, bits]) => {
      const id = value[name];
      if ((id !== undefined) !== ((usage & bits) !== 0)) throw new RangeError(`${name} and ${name}Type do not agree`);
      return id === undefined ? [] : [context.member(name, uuid, id)];
    });
    return concat([encodeOid(value.version), [usage], ...ids]);
  },
};

export const loneCoreIdentifier = defineSet({
  standard: 'ST 1204',
  key: '060E2B34010101010E01040503000000',
  sole: 'miisCoreIdentifier',
  items: { miisCoreIdentifier: { tag: 0, codec: coreIdentifier, title: 'MIIS Core Identifier' } },
});
