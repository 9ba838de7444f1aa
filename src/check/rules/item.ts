import type { KlvPacket } from '../../flight/packet.js';
import type { Problem } from '../../klv/codec.js';
import type { Decoded } from '../../klv/decode-set.js';
import { KEY_SIZE } from '../../klv/key.js';
import type { Fault } from '../findings.js';
import type { RuleName } from './index.js';

export type RuleFault = [RuleName, Fault];

/** One top-level item: its tag begins at `at`, and its value is `bytes[start..end)`. */
export interface ItemSpan {
  tag: number | string;
  at: number;
  start: number;
  end: number;
}

/** `null` for what another rule tells, or is no fault. */
const RULE_BY_PROBLEM: Record<string, RuleName | null | undefined> = {
  checksum: null,
  'key-restored': null,
  'data-lost': null,
  'assumed-version': null,
  'item-length': 'item-length',
  'zero-padded': 'item-length',
  'duplicate-item': 'duplicate-item',
  framing: 'framing',
  limit: 'framing',
  'one-byte-tag': 'framing',
  'key-version': 'framing',
};
const HARMLESS_CAUSE = 'Many encoders do this, and nothing is lost.';
const MAX_KIND = 200;

export function problemFaults(problems: readonly Problem[] = []): RuleFault[] {
  return problems.flatMap(({ code, message, field = '', tag }): RuleFault[] => {
    const rule = RULE_BY_PROBLEM[code];
    if (rule === null) return [];
    const harmless = code === 'key-version' || (code === 'text-encoding' && message.includes('ASCII'));
    const [, sent, size] = /(\d+) bytes where (?:at most )?(\d+) belong/.exec(message) ?? [];
    const fault: Fault = {
      kind: `${code} ${field.replace(/\.\d+/g, '').slice(0, MAX_KIND)}`,
      message: tag === undefined ? message : `tag ${tag}, ${message}`,
      ...(harmless && { harmless, cause: HARMLESS_CAUSE }),
      ...(sent && { measured: Number(sent), allowed: Number(size), unit: 'bytes' }),
    };
    return [[rule ?? 'item-value', fault]];
  });
}

/** What is wrong with the choice, order and lengths of an ST 0601 packet's items. */
export function layoutFaults({ set, start, valueStart, end }: KlvPacket, items: readonly ItemSpan[]): RuleFault[] {
  const faults: RuleFault[] = [];
  const add = (rule: RuleName, message: string, more?: Partial<Fault>) => {
    faults.push([rule, { kind: message, message, ...more }]);
  };
  // Items beyond a break in the framing may well be there.
  const whole = (items.at(-1)?.end ?? valueStart) === end;
  for (const tag of [2, 65, 1]) {
    const name = `tag ${tag} (${set?.byTag.get(tag)?.name})`;
    const item = items.findLast((span) => span.tag === tag);
    if (!item && whole) add('required-item', `${name} is missing`);
    else if (item && item.start === item.end) add('required-item', `${name} is empty`);
    else if (item && tag === 2 && items[0].tag !== 2) add('item-order', `${name} is not first`);
    else if (item && tag === 1 && item.end !== end) add('item-order', `${name} is not last, so it cannot be verified`);
  }
  const padded =
    valueStart - start - KEY_SIZE > lengthSize(end - valueStart) ||
    items.some(({ tag, at, start, end }) => start - at > tagSize(Number(tag)) + lengthSize(end - start));
  if (padded) add('framing', 'a BER length has more bytes than it needs', { harmless: true, cause: HARMLESS_CAUSE });
  return faults;
}

function lengthSize(length: number): number {
  return length < 0x80 ? 1 : 1 + Math.ceil((32 - Math.clz32(length)) / 8);
}

function tagSize(tag: number): number {
  return Math.ceil((32 - Math.clz32(tag | 1)) / 7);
}

const SECURITY = [
  'securityClassification',
  'countryCodingMethod',
  'classifyingCountry',
  'objectCountryCodingMethod',
  'objectCountryCodes',
  'version',
];

/** ST 0902.8. Of the names in one entry, any suffices. */
const MINIMUM_SET = [
  ['missionId'],
  ['platformHeadingAngle'],
  ['platformPitchAngle', 'platformPitchAngleFull'],
  ['platformRollAngle', 'platformRollAngleFull'],
  ['platformDesignation'],
  ['imageSourceSensor'],
  ['imageCoordinateSystem'],
  ['sensorLatitude'],
  ['sensorLongitude'],
  ['sensorTrueAltitude', 'sensorEllipsoidHeight', 'sensorEllipsoidHeightExtended'],
  ['sensorHorizontalFieldOfView'],
  ['sensorVerticalFieldOfView'],
  ['sensorRelativeAzimuthAngle'],
  ['sensorRelativeElevationAngle'],
  ['sensorRelativeRollAngle'],
  ['slantRange'],
  ['targetWidth', 'targetWidthExtended'],
  ['frameCenterLatitude'],
  ['frameCenterLongitude'],
  ['frameCenterElevation', 'frameCenterHeightAboveEllipsoid'],
  ['miisCoreIdentifier'],
];

export const MINIMUM_SET_NAMES = [
  ...MINIMUM_SET.map(([name]) => name),
  ...SECURITY.map((name) => `securityLocalSet.${name}`),
];

type Members = Record<string, unknown>;

/** The indices in `MINIMUM_SET_NAMES` of what a packet or its segments report. An item of no length reports nothing. */
export function minimumSetIn({ fields, special }: Decoded<Members>): number[] {
  const sent: number[] = [];
  const has = (set: Members, path: string, name: string) =>
    set[name] !== undefined && (set[name] !== null || special?.[path + name] !== 'unknown');
  const visit = (set: Members, path: string) => {
    for (const [index, names] of MINIMUM_SET.entries()) if (names.some((n) => has(set, path, n))) sent.push(index);
    const security = (set.securityLocalSet ?? {}) as Members;
    for (const [index, name] of SECURITY.entries()) {
      if (has(security, `${path}securityLocalSet.`, name)) sent.push(MINIMUM_SET.length + index);
    }
    for (const [index, segment] of ((set.segmentLocalSet ?? []) as (Members | null)[]).entries()) {
      if (segment) visit(segment, `${path}segmentLocalSet.${index}.`);
    }
  };
  visit(fields, '');
  return sent;
}
