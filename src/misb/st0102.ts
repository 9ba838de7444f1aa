import { concat } from '../base/bytes.js';
import { shorten } from '../base/text.js';
import type { Codec } from '../klv/codec.js';
import { bytes, enumeration, reshaped, text, uint } from '../klv/codecs/index.js';
import { codeOf, labelledCode, labelOf } from '../klv/codecs/labels.js';
import { checkString } from '../klv/codecs/strings.js';
import { defineSet, type ItemDeclaration, type SetDefinition } from '../klv/set.js';

const CLASSIFICATIONS = { 1: 'UNCLASSIFIED', 2: 'RESTRICTED', 3: 'CONFIDENTIAL', 4: 'SECRET', 5: 'TOP SECRET' };

/** The levels, the lowest first. */
export const LEVELS = Object.values(CLASSIFICATIONS);
const COMMON_METHODS = {
  1: 'ISO-3166 Two Letter',
  2: 'ISO-3166 Three Letter',
  6: '1059 Two Letter',
  7: '1059 Three Letter',
  13: 'GENC Two Letter',
  14: 'GENC Three Letter',
  15: 'GENC Numeric',
};

/** Items 2 and 12 number the methods differently. */
const COUNTRY_METHODS = {
  ...COMMON_METHODS,
  3: 'FIPS 10-4 Two Letter',
  4: 'FIPS 10-4 Four Letter',
  5: 'ISO-3166 Numeric',
  10: 'FIPS 10-4 Mixed',
  11: 'ISO 3166 Mixed',
  12: 'STANAG 1059 Mixed',
  16: 'GENC Mixed',
};

export const OBJECT_COUNTRY_METHODS = {
  ...COMMON_METHODS,
  3: 'ISO-3166 Numeric',
  4: 'FIPS 10-4 Two Letter',
  5: 'FIPS 10-4 Four Letter',
  64: 'GENC AdminSub',
};

/** UTF-16, big-endian unless a mark says otherwise. Some encoders send ASCII instead. */
const utf16: Codec<string> = {
  schema: { type: 'string' },
  decode(sent, context) {
    const order = sent[0] === 0xff && sent[1] === 0xfe ? 'utf-16le' : 'utf-16be';
    if (sent[0] !== 0 && sent[0] < 0xfe) {
      context.problem('ascii-text', 'sent as ASCII where UTF-16 belongs');
      return text().decode(sent, context);
    }
    if (sent.length % 2 && sent.length > 1) throw new RangeError('UTF-16 cannot have an odd length');
    context.spend(sent.length >> 3);
    let value = '';
    const high = order === 'utf-16le' ? 1 : 0;
    const units = Uint16Array.from({ length: sent.length >> 1 }, (_, i) => (sent[2 * i + high] << 8) | sent[2 * i + 1 - high]);
    for (let at = 0; at < units.length; at += 4096) value += String.fromCharCode(...units.subarray(at, at + 4096));
    return value.slice(units[0] === 0xfeff ? 1 : 0, units.findLastIndex(Boolean) + 1);
  },
  encode: (value) => concat([...(checkString(value) || '\0').split('')].map((unit) => [unit.charCodeAt(0) >> 8, unit.charCodeAt(0) & 255])),
};

export const security = defineSet({
  standard: 'ST 0102',
  key: '060E2B34020301010E01030302000000',
  tags: 1,
  items: () => ({
    securityClassification: { tag: 1, codec: enumeration(CLASSIFICATIONS), required: true },
    countryCodingMethod: { tag: 2, codec: enumeration(COUNTRY_METHODS), required: true },
    classifyingCountry: { tag: 3, codec: text(), required: true },
    sciShiInformation: { tag: 4, codec: text(), title: 'SCI/SHI Information' },
    caveats: { tag: 5, codec: text() },
    releasingInstructions: { tag: 6, codec: text() },
    classifiedBy: { tag: 7, codec: text() },
    derivedFrom: { tag: 8, codec: text() },
    classificationReason: { tag: 9, codec: text() },
    declassificationDate: { tag: 10, codec: text() },
    classificationAndMarkingSystem: { tag: 11, codec: text() },
    objectCountryCodingMethod: { tag: 12, codec: enumeration(OBJECT_COUNTRY_METHODS), required: true, optionalUpTo: 5 },
    objectCountryCodes: { tag: 13, codec: utf16, required: true },
    classificationComments: { tag: 14, codec: text() },
    umidVideo: { tag: 15, codec: bytes(), title: 'UMID Video' },
    umidAudio: { tag: 16, codec: bytes(), title: 'UMID Audio' },
    umidData: { tag: 17, codec: bytes(), title: 'UMID Data' },
    umidSystem: { tag: 18, codec: bytes(), title: 'UMID System' },
    streamId: { tag: 19, codec: uint(1), title: 'Stream ID' },
    transportStreamId: { tag: 20, codec: uint(2), title: 'Transport Stream ID' },
    itemDesignatorId: { tag: 21, codec: bytes(), title: 'Item Designator ID' },
    version: { tag: 22, codec: uint(2), required: true },
    countryCodingMethodVersionDate: { tag: 23, codec: text() },
    objectCountryCodingMethodVersionDate: { tag: 24, codec: text() },
  }),
});

/** The universal set spells its enumerations out. They get the labels of the local set, so one filter serves both. */
function spelt(labels: Record<number, string>, suffix = ''): Codec<string> {
  return reshaped(text(), {
    schema: { type: 'string' },
    decode(words, context) {
      return labelledCode(labels, codeOf(labels, words.replace(/\/\/$/, '')), context);
    },
    encode: (value) => labelOf(labels, codeOf(labels, value)) + suffix,
  });
}

/** Bytes 8 to 16 of each member's key, and its codec where that is not the local set's. */
const MEMBERS: Partial<Record<keyof typeof security.items, [string, Codec<unknown>?]>> = {
  securityClassification: ['030208020100000000', spelt(CLASSIFICATIONS, '//')],
  countryCodingMethod: ['030701200102070000', spelt(COUNTRY_METHODS)],
  classifyingCountry: ['030701200102080000'],
  sciShiInformation: ['010E01020302000000'],
  caveats: ['030208020200000000'],
  releasingInstructions: ['030701200102090000'],
  classifiedBy: ['030208020300000000'],
  derivedFrom: ['030208020600000000'],
  classificationReason: ['030208020400000000'],
  declassificationDate: ['030208020500000000'],
  classificationAndMarkingSystem: ['030208020800000000'],
  objectCountryCodingMethod: ['030701200102060000', spelt(OBJECT_COUNTRY_METHODS)],
  objectCountryCodes: ['030701200102010100'],
  classificationComments: ['030208020700000000'],
  streamId: ['030103040200000000'],
  transportStreamId: ['030103040300000000'],
  itemDesignatorId: ['030103060100000000'],
  version: ['010E01020504000000'],
  countryCodingMethodVersionDate: ['010E01040303000000'],
  objectCountryCodingMethodVersionDate: ['010E01040304000000'],
};

export const universalSecurity = defineSet({
  standard: 'ST 0102',
  key: '060E2B34020101010208020000000000',
  tags: 16,
  items: () =>
    Object.fromEntries(
      Object.entries(MEMBERS).map(([name, [tail, codec]]): [string, ItemDeclaration] => {
        const local = security.items[name as keyof typeof MEMBERS];
        return [name, { ...local, tag: `060E2B34010101${tail}`, codec: codec ?? local.codec }];
      }),
    ),
});

/** Where a set has its marking: in its own items, or under this name. */
export function securityItemOf({ standard }: SetDefinition): string | undefined {
  return standard === security.standard ? undefined : 'securityLocalSet';
}

/** The items that say who may see the recording. The countries in the picture change as it flies. */
export const MARKING_ITEMS = ['securityClassification', 'classifyingCountry', 'sciShiInformation', 'caveats', 'releasingInstructions'];

const MAX_MARKING_TEXT = 200;

export interface Marking {
  classification: string;
  /** Its place in `LEVELS`. An undefined level ranks highest. */
  rank: number;
  /** As a banner, and in the compact form of a summary. */
  text: string;
  compact: string;
}

/** The marking that a decoded set gives, if it has a classification. */
export function markingOf(fields: Record<string, unknown>): Marking | undefined {
  const sent = MARKING_ITEMS.map((name) => (typeof fields[name] === 'string' ? shorten(fields[name], MAX_MARKING_TEXT) : ''));
  const [level, country, sci, caveats, release] = sent.map((text) => text.replace(/^[/\s]+|[/\s]+$/g, ''));
  if (!level) return undefined;
  const classification = level.toUpperCase();
  const isKnown = LEVELS.includes(classification);
  const parts = [isKnown ? classification : `UNKNOWN CLASSIFICATION ${classification}`, sci, caveats, release && `Releasing: ${release}`];
  return {
    classification,
    rank: isKnown ? LEVELS.indexOf(classification) : LEVELS.length,
    text: parts.filter(Boolean).join(' // ') + (country && ` (${country})`),
    compact: [level, sci, caveats, release && `REL TO ${release}`].filter(Boolean).join('//'),
  };
}
