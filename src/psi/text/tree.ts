import { LayoutError, within } from '../../base/bits.js';
import { descriptorLayout } from '../descriptors/index.js';
import { type Property, propertiesOf, sameName, type Value, type Values } from '../layout/layout.js';
import { tableProperties } from '../tables/index.js';

/** A section as XML and text show it. */
export interface Element {
  name: string;
  attributes: Record<string, string>;
  children: Element[];
  text: string;
}

const SUFFIX = '_descriptor';
export const element = (name: string, text = '', attributes = {}): Element => ({
  name,
  attributes,
  children: [],
  text,
});
export const isMetadata = ({ name }: Element) => sameName('metadata', name);
export const attributeOf = (from: Element | undefined, name: string) =>
  Object.entries(from?.attributes ?? {}).find(([key]) => sameName(key, name))?.[1];

function show(value: Value, { hexDigits }: Property): string {
  if (!hexDigits || typeof value !== 'number') return String(value ?? '');
  return `0x${value.toString(16).toUpperCase().padStart(hexDigits, '0')}`;
}

function toElement(name: string, properties: Property[], values: Values): Element {
  const result = element(name);
  // A key that several branches of a layout share is shown once.
  for (const each of new Map(properties.map((shown) => [shown.key, shown])).values()) {
    const value = values[each.key];
    if (value === undefined) continue;
    if (each.form === 'attribute') result.attributes[each.name] = show(value, each);
    else if (each.form === 'content') result.text = String(value);
    else if (each.form === 'element') result.children.push(element(each.name, String(value)));
    else for (const entry of [value].flat() as Values[]) result.children.push(entryElement(each, entry));
  }
  return result;
}

function entryElement({ name, layout }: Property, entry: Values): Element {
  if (layout) return toElement(name, propertiesOf(layout), entry);
  return toElement(`${entry.descriptor}${SUFFIX}`, propertiesOf(descriptorLayout(entry.descriptor)), entry);
}

export function sectionToElement(section: Values): Element {
  const result = toElement(String(section.table), tableProperties(section.table), section);
  result.children.unshift(element('metadata', '', { PID: String(section.pid), offset: String(section.offset) }));
  return result;
}

function fromElement({ attributes, children, text }: Element, properties: Property[]): Values {
  const named = (name: string) => properties.find((each) => sameName(each.name, name));
  const values: Values = {};
  for (const [name, value] of Object.entries(attributes)) {
    const found = named(name);
    if (found?.form !== 'attribute') throw new LayoutError(`unknown attribute "${name}"`);
    values[found.key] = value;
  }
  for (const child of children) {
    const found = named(child.name.toLowerCase().endsWith(SUFFIX) ? 'descriptors' : child.name);
    if (!found || found.form === 'attribute') throw new LayoutError(`unknown element <${child.name}>`);
    const value = found.form === 'element' ? child.text : within(child.name, () => entryValues(found, child));
    if (found.form === 'list' || found.form === 'descriptors') {
      values[found.key] ??= [];
      (values[found.key] as Value[]).push(value);
    } else if (found.key in values) throw new LayoutError(`<${child.name}> is given twice`);
    else values[found.key] = value;
  }
  const content = properties.find(({ form }) => form === 'content');
  if (content) values[content.key] = text;
  else if (text.trim()) throw new LayoutError(`stray text "${text.trim().slice(0, 40)}"`);
  return values;
}

function entryValues({ layout }: Property, child: Element): Values {
  if (layout) return fromElement(child, propertiesOf(layout));
  const descriptor = child.name.slice(0, -SUFFIX.length);
  return { descriptor, ...fromElement(child, propertiesOf(descriptorLayout(descriptor))) };
}

export function elementToSection(given: Element): Values {
  const { name } = given;
  const properties = tableProperties(name);
  const pid = attributeOf(given.children.find(isMetadata), 'PID');
  const children = given.children.filter((child) => !isMetadata(child));
  return { table: name, pid, ...within(name, () => fromElement({ ...given, children }, properties)) };
}
