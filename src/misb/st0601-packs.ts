import type { Codec } from '../klv/codec.js';
import {
  imapb,
  int,
  labelled,
  list,
  oid,
  optional,
  pack,
  reshaped,
  series,
  signedMapped,
  text,
  time,
  uint,
  uuid,
  withLength,
} from '../klv/codecs/index.js';
import { codeOf, labelledCode } from '../klv/codecs/labels.js';
import { OBJECT_COUNTRY_METHODS } from './st0102.js';

const OBJECT = { type: 'object' };
/** Records in a list may gain members in later revisions. */
const OPEN = { open: true };

const horizonLatitude = optional(signedMapped(4, 90, 'error'));
const horizonLongitude = optional(signedMapped(4, 180, 'error'));

export const imageHorizon = pack({
  x0: uint(1),
  y0: uint(1),
  x1: uint(1),
  y1: uint(1),
  lat0: horizonLatitude,
  lon0: horizonLongitude,
  lat1: horizonLatitude,
  lon1: horizonLongitude,
});

export const controlCommand = pack({ id: oid, command: withLength(text()), time: optional(time()) });

export const idList = list(oid);

const country = withLength(text());

export const countryCodes = pack({
  method: withLength(labelled(OBJECT_COUNTRY_METHODS, uint({ max: 1 }))),
  overflight: country,
  operator: optional(country),
  manufacture: optional(country),
});

export const frameRate = pack({ numerator: oid, denominator: optional(oid, 1) });

const nanometers = imapb(0, 1e9, 4);

export const wavelengths = series(pack({ id: oid, min: nanometers, max: nanometers, name: text() }));

const location = pack({ lat: imapb(-90, 90, 4), lon: imapb(-180, 180, 4), hae: optional(imapb(-900, 9000, 3)) });

/** A recovery site that is left off is the take-off site. */
export const airbases = reshaped(pack({ takeoff: withLength(location), recovery: optional(withLength(location)) }), {
  schema: OBJECT,
  decode: ({ takeoff, recovery = takeoff }) => ({ takeoff, recovery }),
  encode: (sites) => (JSON.stringify(sites.takeoff) === JSON.stringify(sites.recovery) ? { takeoff: sites.takeoff } : sites),
});

const PAYLOAD_TYPES = ['Electro Optical MI Sensor', 'LIDAR', 'RADAR', 'SIGINT', 'SAR'];
const payload = pack({ id: oid, type: { ...labelled(PAYLOAD_TYPES, oid), take: oid.take }, name: withLength(text()) }, OPEN);

export const payloads = pack({ count: oid, payloads: optional(series(payload), []) });

/** The ids whose bits are set, in one big-endian integer. */
export const activePayloads: Codec<number[]> = {
  schema: { type: 'array', items: { type: 'integer' } },
  decode(bytes, context) {
    context.spend(8 * bytes.length);
    const ids = Array.from({ length: 8 * bytes.length }, (_, id) => id);
    return ids.filter((id) => bytes[bytes.length - 1 - (id >> 3)] & (1 << (id & 7)));
  },
  encode(ids) {
    if (!Array.isArray(ids) || !ids.every((id) => Number.isInteger(id) && id >= 0 && id < 65_536)) {
      throw new RangeError('expected an array of payload ids');
    }
    const bytes = new Uint8Array(1 + (ids.reduce((most, id) => Math.max(most, id), 0) >> 3));
    for (const id of ids) bytes[bytes.length - 1 - (id >> 3)] |= 1 << (id & 7);
    return bytes;
  },
};

const WEAPON_STATES = [
  'Off',
  'Initialization',
  'Ready/Degraded',
  'Ready/All Up Round',
  'Launch',
  'Free Flight',
  'Abort',
  'Miss Fire',
  'Hang Fire',
  'Jettisoned',
  'Stepped Over',
  'No Status Available',
];

const weapon = pack({ station: oid, hardpoint: oid, carriage: oid, store: oid, status: oid, type: withLength(text()) }, OPEN);

export const weaponsStores = series(
  reshaped(weapon, {
    schema: OBJECT,
    decode({ status, type, ...address }, context) {
      const bits = status ?? 0;
      return {
        ...address,
        status: labelledCode(WEAPON_STATES, bits & 255, context),
        fuzeEnabled: (bits & 0x100) !== 0,
        laserEnabled: (bits & 0x200) !== 0,
        targetEnabled: (bits & 0x400) !== 0,
        armed: (bits & 0x800) !== 0,
        type,
      };
    },
    encode: ({ status, fuzeEnabled, laserEnabled, targetEnabled, armed, ...rest }) => ({
      ...rest,
      status: codeOf(WEAPON_STATES, status) + bitsOf(fuzeEnabled, laserEnabled, targetEnabled, armed) * 256,
    }),
  }),
);

function bitsOf(...flags: (boolean | undefined)[]): number {
  return flags.reduce((bits, isSet, bit) => bits + (isSet ? 1 << bit : 0), 0);
}

const waypoint = pack({ id: oid, order: int(2), info: optional(oid), location: optional(location) });

export const waypoints = series(
  reshaped(waypoint, {
    schema: OBJECT,
    decode: ({ id, order, info, ...place }) => ({
      id,
      order,
      ...(typeof info === 'number' && { manual: (info & 1) !== 0, adHoc: (info & 2) !== 0 }),
      ...place,
    }),
    encode({ manual, adHoc, ...rest }) {
      const hasInfo = manual !== undefined || adHoc !== undefined || rest.location !== undefined;
      return hasInfo ? { ...rest, info: bitsOf(manual, adHoc) } : rest;
    },
  }),
);

/** A start and a range that share the length equally. */
function anglePair(min: number, max: number): Codec<{ start: number | null; range: number | null }> {
  const halves = (size: number) => pack({ start: imapb(min, max, size), range: imapb(0, 360, size) });
  return {
    schema: OBJECT,
    decode(bytes, context) {
      if (bytes.length % 2 || bytes.length > 16) throw new RangeError(`a pair of angles cannot have ${bytes.length} bytes`);
      return halves(bytes.length / 2).decode(bytes, context);
    },
    encode(value, context) {
      const fits = (size: number) => [value.start, value.range].every((angle) => Number.isInteger((angle ?? 0) * 2 ** (8 * size - 10)));
      return halves([3, 4, 5, 6, 7].find(fits) ?? 8).encode(value, context);
    },
  };
}

export const viewDomain = pack({
  azimuth: withLength(anglePair(0, 360)),
  elevation: optional(withLength(anglePair(-180, 180))),
  roll: optional(withLength(anglePair(0, 360))),
});

export const substreamId = pack({ localId: oid, uuid: optional(uuid) });
