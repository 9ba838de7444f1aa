/** Rewrites TSDuck's XML as ours, so that the layouts give the bytes that TSDuck gives. */
import { within } from '../../base/bits.js';
import { toHex } from '../../base/bytes.js';
import { encodeOneSegment } from '../layout/atsc-text.js';
import { encodePlainDvbText } from '../layout/dvb-text.js';
import { sameName, type Values } from '../layout/layout.js';
import { toBoolean, toNumber } from '../layout/numbers.js';
import { splitTable } from '../tables/split.js';
import { attributeOf, type Element, element, elementToSection, isMetadata } from './tree.js';

/** Changes an element in place. Here all names are in lower case, since TSDuck ignores case. */
type Rewrite = (given: Element) => void;

const lookUp = <T>(table: Record<string, T>, name = ''): T | undefined =>
  Object.hasOwn(table, name.toLowerCase()) ? table[name.toLowerCase()] : undefined;

const ELEMENT_NAMES = {
  ac3_descriptor: 'DVB_AC3_descriptor',
  stuffing_descriptor: 'DVB_stuffing_descriptor',
  logical_channel_number_descriptor: 'eacem_logical_channel_number_descriptor',
  nordig_logical_channel_descriptor_v1: 'nordig_logical_channel_descriptor',
};
const SPECIFIERS = {
  ...{ bskyb: 0x02, nagra: 0x09, tps: 0x10, eacem: 0x28, eicta: 0x28, nordig: 0x29, logiways: 0xa2, canalplus: 0xc0 },
  ...{ eutelsat: 0x55f, ofcom: 0x233a, australia: 0x3200, aom: 0x414f4d53, none: 0xffffffff },
  ...{ avs: 0x41565356, avsv: 0x41565356, avsa: 0x41565341 },
};
const MGT_TYPES = { 'tvct-current': 0, 'tvct-next': 1, 'cvct-current': 2, 'cvct-next': 3, ett: 4, dccsct: 5 };
/** Types that are named with a number, as in EIT-3: the code of number 0, and how many there are. */
const MGT_SERIES = { eit: [0x100, 128], ett: [0x200, 128], rrt: [0x300, 256], dcct: [0x1400, 256] };
const ISDB_CODES = { 'isdb-s': 8, '2.6ghzmobile': 9, advancedcs: 10 };
const MAX_REGIONS = 19;

function mgtType(name: string): number | undefined {
  const [, series, number] = /^(\w+)-(\d+)$/.exec(name) ?? [];
  const [first, count] = lookUp(MGT_SERIES, series) ?? [0, 0];
  return Number(number) < count ? first + Number(number) : lookUp(MGT_TYPES, name);
}

/** Replaces an attribute's value, if it is there and `change` has another. */
function update({ attributes }: Element, name: string, change: (value: string) => string | number | undefined): void {
  if (name in attributes) attributes[name] = String(within(name, () => change(attributes[name])) ?? attributes[name]);
}

function take({ attributes }: Element, name: string): string | undefined {
  const value = attributes[name];
  delete attributes[name];
  return value;
}

const takePrivate = (syntax: number) => (given: Element) => {
  const isPrivate = take(given, 'private');
  if (isPrivate !== undefined) given.attributes.header_flags ??= String(syntax + (toBoolean(isPrivate) ? 7 : 3));
};

/** Other ways to say what our XML says. They are read in any element. */
const SPELLINGS: Record<string, Rewrite> = {
  pat(given) {
    const pid = take(given, 'network_pid');
    if (pid && toNumber(pid) !== 0x1fff)
      given.children.unshift(element('service', '', { service_id: '0', program_map_pid: pid }));
  },
  eit: (given) => update(given, 'type', (type) => (sameName('pf', type) ? 'pf' : toNumber(type))),
  table: (given) => update(given, 'type', mgtType),
  generic_short_table: takePrivate(0),
  generic_long_table: takePrivate(8),
  private_data_specifier_descriptor: (given) =>
    update(given, 'private_data_specifier', (name) => lookUp(SPECIFIERS, name)),
  hevc_video_descriptor(given) {
    const bits = take(given, 'copied_44bits');
    if (bits !== undefined) given.attributes.reserved_zero_44bits ??= bits;
  },
  // ISDB has one field of five bits where DVB has three fields.
  satellite_delivery_system_descriptor(given) {
    if (!sameName('ISDB-S', given.attributes.modulation_system)) return;
    const type = given.attributes.modulation_type ?? 'ISDB-S';
    const code = lookUp({ auto: 0, qpsk: 1, ...ISDB_CODES }, type) ?? toNumber(type);
    const fields = { roll_off: code >> 3, modulation_system: (code >> 2) & 1, modulation_type: code & 3 };
    for (const [name, value] of Object.entries(fields)) given.attributes[name] = String(value);
    update(given, 'fec_inner', (name) => lookUp(ISDB_CODES, name));
  },
};

const roundDown = (given: Element, name: string, step: number) =>
  update(given, name, (value) => toNumber(value) - (toNumber(value) % step));

const withoutEmpty =
  (...names: string[]): Rewrite =>
  (given) => {
    const isEmpty = ({ name, children, text }: Element) =>
      names.includes(name.toLowerCase()) && children.length === 0 && !text.trim();
    given.children = given.children.filter((child) => !isEmpty(child));
  };

/** Where TSDuck makes other bytes of the same words. These hold only in a whole table. */
const MEANINGS: Record<string, Rewrite> = {
  eit(given) {
    const { type = 'pf', actual = 'true', last_table_id: last = '0' } = given.attributes;
    const other = Number(!toBoolean(actual));
    const first = 0x50 + 16 * other;
    const lastId = type === 'pf' ? 0x4e + other : Math.min(first + 15, Math.max(first + Number(type), toNumber(last)));
    given.attributes.last_table_id = String(lastId);
    take(given, 'segment_last_section_number');
  },
  // The regions of all local time offsets come first, in as few descriptors as hold them.
  tot(given) {
    const offsets = new Set(given.children.filter(({ name }) => sameName('local_time_offset_descriptor', name)));
    const regions = [...offsets].flatMap(({ children }) => children);
    const joined = Array.from({ length: Math.ceil(regions.length / MAX_REGIONS) }, (_, index) => ({
      ...element('local_time_offset_descriptor'),
      children: regions.slice(index * MAX_REGIONS, (index + 1) * MAX_REGIONS),
    }));
    given.children = [...joined, ...given.children.filter((child) => !offsets.has(child))];
  },
  ett({ children }) {
    if (children.every(isMetadata)) children.push(element('extended_text_message'));
  },
  // Unlike an empty title, an empty message has no segment.
  extended_text_message({ children }) {
    for (const { attributes } of children) if (attributes.text === '') attributes.text_bytes ??= '00';
  },
  string({ attributes }) {
    attributes.text_bytes ??= toHex(Uint8Array.from(encodeOneSegment(attributes.text ?? '')));
  },
  event: withoutEmpty('title_text'),
  metadata_descriptor: withoutEmpty('service_identification'),
  metadata_pointer_descriptor: withoutEmpty('metadata_locator'),
  preselection: withoutEmpty('multi_stream_info', 'future_extension'),
  // Three decimal digits, of which the first is the magazine.
  teletext: (given) =>
    update(given, 'page_number', (page) => {
      if (/^\d[\da-f]{2}$/i.test(page) && /[a-f]/i.test(page)) return page;
      return (Math.floor(toNumber(page) / 100) % 8 || 8) * 100 + (toNumber(page) % 100);
    }),
  satellite_delivery_system_descriptor(given) {
    roundDown(given, 'frequency', 10_000);
    roundDown(given, 'symbol_rate', 100);
    if (sameName('DVB-S', given.attributes.modulation_system)) take(given, 'roll_off');
  },
  cable_delivery_system_descriptor(given) {
    roundDown(given, 'frequency', 100);
    roundDown(given, 'symbol_rate', 100);
  },
  // A frequency of 0 is unknown, and is sent as all ones.
  terrestrial_delivery_system_descriptor(given) {
    update(given, 'centre_frequency', (hertz) => toNumber(hertz) || 10 * 0xffffffff);
    roundDown(given, 'centre_frequency', 10);
  },
  frequency_list_descriptor({ attributes, children }) {
    const step = lookUp({ satellite: 10_000, cable: 100, terrestrial: 10 }, attributes.coding_type) ?? 1;
    for (const child of children) roundDown(child, 'value', step);
  },
  cell({ children }) {
    for (const child of children) for (const name of ['value', 'transposer_frequency']) roundDown(child, name, 10);
  },
};

const DVB_TEXT = /^(text|description|name|(network|bouquet|service|service_provider|event)_name)$/i;

/** TSDuck's XML does not say which character table a text had. */
function chooseTables({ name, attributes, children }: Element): void {
  if (sameName('string', name)) return;
  for (const [key, text] of [...Object.entries(attributes), ...children.map((child) => [child.name, child.text])]) {
    const prefix = key.toLowerCase();
    if (!DVB_TEXT.test(key) || !/[^ -~]/.test(text) || `${prefix}_charset` in attributes) continue;
    attributes[`${prefix}_bytes`] ??= toHex(Uint8Array.from(encodePlainDvbText(text)));
  }
}

function normalised({ name, attributes, children, text }: Element): Element {
  const lowered = Object.entries(attributes).map(([key, value]) => [key.toLowerCase(), value]);
  return { name: lookUp(ELEMENT_NAMES, name) ?? name, attributes: Object.fromEntries(lowered), children, text };
}

function rewrite(given: Element, isWhole: boolean): void {
  within(given.name, () => {
    for (const [index, child] of given.children.entries()) given.children[index] = normalised(child);
    lookUp(SPELLINGS, given.name)?.(given);
    if (isWhole) {
      lookUp(MEANINGS, given.name)?.(given);
      chooseTables(given);
    }
    for (const child of given.children) rewrite(child, isWhole);
  });
}

/** A table that we do not decode has an element for each of its sections. */
function genericSections(table: Element): Element[] {
  const payloads = table.children.filter(({ name }) => sameName('section', name));
  if (!sameName('generic_long_table', table.name) || payloads.length < 2) return [table];
  const others = table.children.filter(({ name }) => !sameName('section', name));
  return payloads.map((payload, index) => ({
    ...table,
    attributes: { ...table.attributes, section_number: `${index}`, last_section_number: `${payloads.length - 1}` },
    children: [...others, payload],
  }));
}

/** An element that we printed is one section, and has section numbers or an offset. Any other is a whole table. */
export function elementToSections(given: Element): Values[] {
  const table = normalised(given);
  const { section_number, last_section_number } = table.attributes;
  const isWhole =
    (section_number ?? last_section_number ?? attributeOf(table.children.find(isMetadata), 'offset')) === undefined;
  rewrite(table, isWhole);
  if (!isWhole) return [elementToSection(table)];
  return genericSections(table).flatMap((each) => splitTable(elementToSection(each), true));
}
