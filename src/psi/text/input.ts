import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { LayoutError, within } from '../../base/bits.js';
import { textDecoderFor } from '../../base/text.js';
import { asValues, sameName, type Values } from '../layout/layout.js';
import type { Element } from './tree.js';
import { elementToSections } from './tsduck.js';

/** A section to build, and how a message names it. */
export interface SourceSection {
  place: string;
  section: Values;
}

type XmlNode = Record<string, unknown>;
const ENTITIES: Record<string, string | undefined> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** XML's own references only: a document cannot declare more. */
const unescapeXml = (text: unknown) =>
  String(text).replace(/&(#?\w+);/g, (whole, name: string) => {
    const code = name[0] === '#' ? Number(name.replace('#', '0')) : Number.NaN;
    const found = code <= 0x10ffff ? String.fromCodePoint(code) : Object.hasOwn(ENTITIES, name) && ENTITIES[name];
    if (!found) throw new LayoutError(`unknown entity ${whole}`);
    return found;
  });

function toElement(name: string, nodes: XmlNode[], given: object = {}): Element {
  const attributes = Object.fromEntries(Object.entries(given).map(([key, value]) => [key, unescapeXml(value)]));
  const element: Element = { name, attributes, children: [], text: '' };
  for (const { ':@': own, ...node } of nodes) {
    const [[key, content]] = Object.entries(node);
    if (key === '#text') element.text += unescapeXml(content);
    else if (key === '#cdata') element.text += (content as XmlNode[]).map((part) => part['#text']).join('');
    else element.children.push(toElement(key, content as XmlNode[], own as object | undefined));
  }
  return element;
}

function readXml(text: string): SourceSection[] {
  const verdict = XMLValidator.validate(text);
  if (verdict !== true) throw new LayoutError(`line ${verdict.err.line}: ${verdict.err.msg.replace(/\.$/, '')}`);
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '',
    parseTagValue: false,
    trimValues: false,
    processEntities: false,
    ignoreDeclaration: true,
    ignorePiTags: true,
    cdataPropName: '#cdata',
  });
  let nodes: ReturnType<XMLParser['parse']>;
  try {
    nodes = parser.parse(text);
  } catch (error) {
    throw new LayoutError((error as Error).message.replace(/\.$/, ''));
  }
  const [root] = toElement('', nodes).children;
  if (!sameName('tsduck', root?.name)) throw new LayoutError('the root element must be <tsduck>');
  return root.children.flatMap((child, index) => {
    const place = `table ${index + 1}`;
    return within(place, () => elementToSections(child)).map((section) => ({ place, section }));
  });
}

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    throw new LayoutError('expected XML, or one JSON object a line, as `klvdump tables` prints them');
  }
}

function readJsonLines(text: string): SourceSection[] {
  return text.split(/\r\n?|\n/).flatMap((line, index) => {
    const place = `line ${index + 1}`;
    return line.trim() ? [{ place, section: within(place, () => asValues(parseJson(line.trim()))) }] : [];
  });
}

function decode(bytes: Uint8Array): string {
  const declared = /^<\?xml[^>]*encoding=["'](?!utf)([\w-]+)/i.exec(String.fromCharCode(...bytes.subarray(0, 100)));
  const encoding = declared?.[1] ?? textDecoderFor(bytes).encoding;
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new LayoutError(`this is not text in ${encoding}; give XML or JSON lines, saved as UTF-8`);
  }
}

/** The sections in a file of XML or of JSON lines. */
export function readTables(bytes: Uint8Array): SourceSection[] {
  const text = decode(bytes);
  return text.trimStart().startsWith('<') ? readXml(text.trimStart()) : readJsonLines(text);
}
