import { BitWriter, LayoutError, within } from '../../base/bits.js';
import { concat } from '../../base/bytes.js';
import { crc32 } from '../../base/checksums.js';
import { bigEndian } from '../../klv/ber.js';
import { buildLayout, parseLayout, propertiesOf, property, sameName, type Values } from '../layout/layout.js';
import { id, toBoolean, toNumber } from '../layout/numbers.js';
import { data, rest } from '../layout/structures.js';
import { atscTables } from './atsc.js';
import { MAX_SECTION_SIZE, type TableDefinition, table } from './definition.js';
import { dvbTables } from './dvb.js';
import { mpegTables } from './mpeg.js';

const DEFINITIONS = [...mpegTables, ...dvbTables, ...atscTables];
const genericLong: TableDefinition = {
  ...table('generic_long_table', 0xff, [id('table_id_ext', 16, 0xffff)], data('section')),
  ids: new Map(),
  maxSize: MAX_SECTION_SIZE,
};
const genericShort = {
  ...genericLong,
  name: 'generic_short_table',
  flags: 0x7,
  crc: false,
  layout: [data('data', rest, 'content')],
};

export function tableNamed(name: unknown): TableDefinition {
  const found = [...DEFINITIONS, genericLong, genericShort].find((each) => sameName(each.name, name));
  if (!found) throw new LayoutError(`unknown table "${name}"; known are ${DEFINITIONS.map((d) => d.name).join(', ')}`);
  return found;
}

/** The keys that a section of this table may have, beside its name and its place in a stream. */
export function tableProperties(name: unknown) {
  const { ids, layout } = tableNamed(name);
  const [variant] = ids.values();
  const header = variant ? Object.keys(variant).map((key) => property(key)) : id('table_id', 8).properties;
  return [...header, property('header_flags'), ...propertiesOf(layout)];
}

function parseAs({ name, ids, flags, crc, layout }: TableDefinition, section: Uint8Array): Values {
  return {
    table: name,
    tableId: section[0],
    ...ids.get(section[0]),
    ...(section[1] >> 4 !== flags && { headerFlags: section[1] >> 4 }),
    ...parseLayout(layout, section.subarray(3, crc ? -4 : undefined)),
  };
}

/** Whether a section ends in a CRC, as far as is known. */
export const hasCrc = (section: Uint8Array) =>
  DEFINITIONS.find(({ ids }) => ids.has(section[0]))?.crc ?? section[1] >= 0x80;

/** Parses a whole section, without checking its CRC. One that is unknown or malformed is kept as hex. */
export function parseSection(section: Uint8Array): Values {
  const generic = section[1] >= 0x80 && section.length >= 12 ? genericLong : genericShort;
  const definition = DEFINITIONS.find(({ ids }) => ids.has(section[0])) ?? generic;
  try {
    if (section.length > definition.maxSize && definition !== generic) throw new LayoutError('it is too long');
    return parseAs(definition, section);
  } catch (error) {
    if (!(error instanceof LayoutError)) throw error;
    return { ...parseAs(generic, section), problem: `malformed ${definition.name}: ${error.message}` };
  }
}

function tableIdOf({ ids }: TableDefinition, { tableId, actual, type }: Values): number {
  if (ids.size === 0) return within('table_id', () => toNumber(tableId));
  if (actual === undefined && type === undefined && ids.has(Number(tableId))) return Number(tableId);
  const fits = (variant: Values) =>
    (actual === undefined || variant.actual === toBoolean(actual)) &&
    (type === undefined || variant.type === `${type}`);
  const found = [...ids].find(([, variant]) => fits(variant));
  if (!found) throw new LayoutError('no table_id has this "type" and "actual"');
  return found[0];
}

/** The bytes of a section, with its length and CRC. */
export function encodeSection(section: Values): Uint8Array {
  const { table: name, pid, offset, problem, tableId, actual, type, headerFlags, ...values } = section;
  const definition = tableNamed(name);
  return within(definition.name, () => {
    const body = buildLayout(definition.layout, values);
    const length = body.length + (definition.crc ? 4 : 0);
    if (length + 3 > definition.maxSize) {
      const advice = definition.split ? 'leave out the section numbers to have it split' : 'it cannot be split';
      throw new LayoutError(`${length + 3} bytes, where a section holds ${definition.maxSize}; ${advice}`);
    }
    const head = new BitWriter();
    head.uint(8, tableIdOf(definition, section));
    head.uint(4, toNumber(headerFlags ?? definition.flags));
    head.uint(12, length);
    const bytes = concat([head.data, body]);
    return definition.crc ? concat([bytes, bigEndian(crc32(bytes), 4)]) : bytes;
  });
}
