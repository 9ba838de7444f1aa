import type { KlvPacket } from '../flight/packet.js';
import { type Linear, rawAt } from '../klv/codec.js';
import { decodeSet, MAX_VALUES } from '../klv/decode-set.js';
import { ItemWalker } from '../klv/items.js';
import type { SetDefinition } from '../klv/set.js';
import type { CheckConfig } from './config.js';
import { POSE_FIELDS, type Pose } from './pose.js';
import { valuesAt } from './rules/field.js';
import { type ItemSpan, layoutFaults, minimumSetIn, problemFaults, type RuleFault } from './rules/item.js';

/** What the rules need to know of one packet's content. It holds until the next packet is read. */
export interface Digest {
  /** Its numbers are current only where ranges are configured. */
  fields: Record<string, unknown>;
  faults: RuleFault[];
  security: Record<string, unknown> | undefined;
  /** Indices of the entries that the packet holds. */
  minimumSet: number[];
  requiredFields: number[];
}

/** A decoded packet, which stands for all that differ from it only in their time stamp and plain numbers. */
interface Template {
  digest: Digest;
  bytes: Uint8Array;
  /** The positions of the bytes that must be equal. */
  fixed: Uint16Array;
  numbers: { at: number; linear: Linear; name: string; poseIndex: number }[];
  /** The pose's fields that lie in the fixed bytes. */
  constants: { poseIndex: number; value: number }[];
}

const MAX_TEMPLATES = 64;
const MAX_TEMPLATE_SIZE = 4096;
/** After this many misses in a row, only every so many packets become a template. */
const PATIENCE = 32;

/** Decodes packets for the rules. Most packets have the shape of an earlier one, and then cost no decoding. */
export class Digests {
  /** By the packet's size. */
  private readonly templates = new Map<number, Template>();
  private readonly requiredPaths: string[][];
  private readonly keepsNumbers: boolean;
  private misses = 0;

  constructor(config: CheckConfig) {
    this.requiredPaths = (config.requiredFields ?? []).map((name) => name.split('.'));
    this.keepsNumbers = Object.keys(config.ranges ?? {}).length > 0;
  }

  /** Also brings `pose` up to date. */
  read(packet: KlvPacket, set: SetDefinition, pose: Pose): Digest {
    const { bytes, start, valueStart, end, memory } = packet;
    const template = this.templates.get(end - start);
    if (template && this.apply(template, bytes, start, pose)) {
      this.misses = 0;
      return template.digest;
    }
    const decoded = decodeSet(set, bytes, valueStart, end, { memory });
    const fields: Record<string, unknown> = decoded.fields;
    const isDatalink = set.standard === 'ST 0601';
    const oneByteTags = decoded.problems?.some(({ code }) => code === 'one-byte-tag');
    const items = isDatalink ? itemsOf(packet, oneByteTags ? 1 : 'oid') : [];
    const digest: Digest = {
      fields,
      faults: [...problemFaults(decoded.problems), ...(isDatalink ? layoutFaults(packet, items) : [])],
      security: set.standard === 'ST 0102' ? fields : (fields.securityLocalSet as Digest['security']),
      minimumSet: isDatalink ? minimumSetIn(decoded) : [],
      requiredFields: this.requiredPaths.flatMap((path, index) => (valuesAt(fields, path).length > 0 ? [index] : [])),
    };
    pose.setAll(fields);
    this.misses++;
    if (isDatalink && end - start <= MAX_TEMPLATE_SIZE && (this.misses < PATIENCE || this.misses % PATIENCE === 0)) {
      if (this.templates.size >= MAX_TEMPLATES) this.templates.clear();
      this.templates.set(end - start, templateOf(packet, set, items, digest));
    }
    return digest;
  }

  private apply(template: Template, bytes: Uint8Array, start: number, pose: Pose): boolean {
    const { fixed, numbers, constants, bytes: known } = template;
    for (let i = 0; i < fixed.length; i++) if (bytes[start + fixed[i]] !== known[fixed[i]]) return false;
    for (let i = 0; i < numbers.length; i++) {
      const { at, linear, name, poseIndex } = numbers[i];
      // Only a code that begins so can be a special value.
      if (poseIndex < 0 && !this.keepsNumbers && bytes[start + at] !== 0x80) continue;
      const value = rawAt(linear, bytes, start + at) * linear.scale + linear.offset;
      if (Number.isNaN(value)) return false;
      if (poseIndex >= 0) pose.set(poseIndex, value);
      if (this.keepsNumbers) template.digest.fields[name] = value;
    }
    for (let i = 0; i < constants.length; i++) pose.set(constants[i].poseIndex, constants[i].value);
    return true;
  }
}

function itemsOf({ bytes, valueStart, end }: KlvPacket, tags: 'oid' | 1): ItemSpan[] {
  const walker = new ItemWalker(tags, 'ber', bytes, valueStart, end);
  const items: ItemSpan[] = [];
  for (let at = valueStart; items.length < MAX_VALUES && walker.next(); at = walker.at) {
    items.push({ tag: walker.tag, at, start: walker.start, end: walker.at });
  }
  return items;
}

function templateOf(packet: KlvPacket, set: SetDefinition, items: readonly ItemSpan[], digest: Digest): Template {
  const bytes = Uint8Array.from(packet.bytes.subarray(packet.start, packet.end));
  const varies = new Uint8Array(bytes.length);
  const numbers: Template['numbers'] = [];
  const seen = new Set<number | string>();
  for (const { tag, start, end } of items) {
    const item = set.byTag.get(tag);
    if (!item || item.repeats || seen.has(tag)) continue;
    seen.add(tag);
    const { name, codec } = item;
    const [at, size] = [start - packet.start, end - start];
    if (codec.linear?.size === size && !Number.isNaN(rawAt(codec.linear, bytes, at))) {
      numbers.push({ at, linear: codec.linear, name, poseIndex: (POSE_FIELDS as readonly string[]).indexOf(name) });
      varies.fill(1, at, at + size);
    } else if (codec.time && size === 8) {
      // The first two bytes tell whether it is a date at all.
      varies.fill(1, at + 2, at + size);
    }
  }
  const constants = POSE_FIELDS.flatMap((name, poseIndex) => {
    const value = digest.fields[name];
    if (value === undefined || numbers.some((number) => number.name === name)) return [];
    return [{ poseIndex, value: typeof value === 'number' ? value : Number.NaN }];
  });
  const fixed = Uint16Array.from(bytes.keys()).filter((at) => !varies[at]);
  return { digest, bytes, fixed, numbers, constants };
}
