import { escapeXml, printable } from '../../base/text.js';
import type { Values } from '../layout/layout.js';
import { type Element, sectionToElement } from './tree.js';

export interface TablesFormat {
  head: string;
  section(section: Values): string;
  foot: string;
}

function xml({ name, attributes, children, text }: Element, indent: string): string {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${escapeXml(value)}"`);
  const open = `${indent}<${name}${pairs.join('')}`;
  if (children.length === 0) return text ? `${open}>${escapeXml(text)}</${name}>\n` : `${open}/>\n`;
  const inner = children.map((child) => xml(child, `${indent}  `)).join('');
  return `${open}>\n${inner}${text && `${indent}  ${escapeXml(text)}\n`}${indent}</${name}>\n`;
}

function outline({ name, attributes, children, text }: Element, indent: string): string {
  const quoted = (value: string) => (/^[\w./:-]+$/.test(value) ? value : JSON.stringify(value));
  const pairs = Object.entries(attributes)
    .filter(([key]) => !key.endsWith('_charset') && !/(text|name|description)_bytes$/.test(key))
    .map(([key, value]) => ` ${key}=${quoted(value)}`);
  const line = printable(`${indent}${name}${pairs.join('')}${text && `: ${text.replaceAll('\n', '\\n')}`}`);
  return `${line}\n${children.map((child) => outline(child, `${indent}  `)).join('')}`;
}

function textOf(section: Values): string {
  const { children, ...table } = sectionToElement(section);
  const [place, ...body] = children;
  return `${outline({ ...table, attributes: { ...place.attributes, ...table.attributes }, children: body }, '')}\n`;
}

export const TABLES_FORMATS = {
  jsonl: { head: '', section: (section) => `${printable(JSON.stringify(section))}\n`, foot: '' },
  text: { head: '', section: textOf, foot: '' },
  xml: {
    head: '<?xml version="1.0" encoding="UTF-8"?>\n<tsduck>\n',
    section: (section) => xml(sectionToElement(section), '  '),
    foot: '</tsduck>\n',
  },
} satisfies Record<string, TablesFormat>;
