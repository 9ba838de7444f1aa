import { BitWriter, LayoutError, within } from '../../base/bits.js';
import { toHex } from '../../base/bytes.js';
import {
  asValues,
  buildLayout,
  field,
  type Layout,
  parseLayout,
  property,
  sameName,
  type Values,
} from '../layout/layout.js';
import { id } from '../layout/numbers.js';
import { data, type Extent, rest, sized, toBytes, toList, when } from '../layout/structures.js';
import { type DescriptorDefinition, DVB_EXTENSION } from './definition.js';
import { componentDescriptors } from './dvb-component.js';
import { deliveryDescriptors } from './dvb-delivery.js';
import { serviceDescriptors } from './dvb-service.js';
import { mpegDescriptors } from './mpeg.js';

const DEFINITIONS: DescriptorDefinition[] = [
  ...mpegDescriptors,
  ...serviceDescriptors,
  ...componentDescriptors,
  ...deliveryDescriptors,
];
const MPEG_EXTENSION = 0x3f;
/** No specifier has this value: private tags stay undecoded. */
const NO_PRIVATE_TAGS = -1;

const generic: Layout = [
  id('tag', 8),
  when((v) => v.extensionTag !== undefined, id('extension_tag', 8)),
  data('data', rest, 'content'),
];
/** The last bytes of a loop, where they are too few for the descriptor that they begin. */
const truncated: Layout = [data('data', rest, 'content')];

const definitionNamed = (name: unknown) => DEFINITIONS.find((each) => sameName(each.name, name));

export function descriptorLayout(name: unknown): Layout {
  if (sameName('generic', name)) return generic;
  if (name === 'truncated') return truncated;
  const definition = definitionNamed(name);
  if (!definition) throw new LayoutError(`unknown descriptor "${name}"; give its bytes as a generic descriptor`);
  return definition.layout;
}

function parseDescriptor(tag: number, payload: Uint8Array, specifier: number): Values {
  const extensionTag = tag === DVB_EXTENSION || tag === MPEG_EXTENSION ? payload.at(0) : undefined;
  const body = payload.subarray(extensionTag === undefined ? 0 : 1);
  const kept = { descriptor: 'generic', tag, ...(extensionTag !== undefined && { extensionTag }), data: toHex(body) };
  const definition = DEFINITIONS.find(
    (each) => each.tag === tag && each.extension === extensionTag && (each.specifiers?.includes(specifier) ?? true),
  );
  if (!definition || definition.buildOnly) return kept;
  try {
    return { descriptor: definition.name, tag, ...parseLayout(definition.layout, body) };
  } catch (error) {
    if (!(error instanceof LayoutError)) throw error;
    return { ...kept, problem: `malformed ${definition.name} descriptor: ${error.message}` };
  }
}

/** Parses a descriptor loop. One that is unknown or malformed is kept as hex. */
export function parseDescriptors(bytes: Uint8Array, firstSpecifier = NO_PRIVATE_TAGS): Values[] {
  const found: Values[] = [];
  let specifier = firstSpecifier;
  for (let at = 0, end = 0; at < bytes.length; at = end) {
    end = at + 2 + (bytes.at(at + 1) ?? 0);
    if (end > bytes.length) {
      const problem = 'a descriptor runs past the end of its loop';
      return [...found, { descriptor: 'truncated', data: toHex(bytes, at), problem }];
    }
    const parsed = parseDescriptor(bytes[at], bytes.subarray(at + 2, end), specifier);
    if (typeof parsed.privateDataSpecifier === 'number') specifier = parsed.privateDataSpecifier;
    found.push(parsed);
  }
  return found;
}

/** A descriptor's bytes, with its tag and length. */
export function buildDescriptor(given: Values): Uint8Array {
  const { descriptor: name, problem: _, tag, ...values } = asValues(given);
  const layout = descriptorLayout(name);
  return within(`${name}_descriptor`, () => {
    if (layout === truncated) return toBytes(values.data);
    const definition = definitionNamed(name);
    const head = definition ? [definition.tag, definition.extension].filter((byte) => byte !== undefined) : [];
    const [first, ...payload] = [...head, ...buildLayout(layout, definition ? values : { tag, ...values })];
    const bits = new BitWriter();
    bits.uint(8, first);
    sized(8).write(bits, payload);
    return Uint8Array.from(bits.data);
  });
}

/** The first descriptor of this name or tag in a parsed loop. */
export function findDescriptor(loop: Values[], nameOrTag: string | number): Values | undefined {
  return loop.find(({ descriptor, tag }) => descriptor === nameOrTag || tag === nameOrTag);
}

/** A descriptor loop, as a part of a table. */
export const descriptors = (extent: Extent = rest, firstSpecifier?: number) =>
  field(
    property('descriptors', 'descriptors'),
    (bits) => parseDescriptors(extent.read(bits), firstSpecifier),
    (bits, value) =>
      extent.write(
        bits,
        toList(value).flatMap((each) => [...buildDescriptor(each)]),
      ),
    [],
  );
