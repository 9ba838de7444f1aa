import { concat } from '../base/bytes.js';
import { bigEndian, Cursor, uintAt } from '../klv/ber.js';
import type { Codec, DecodeContext } from '../klv/codec.js';
import { imapb, nested, optional, pack, signedMapped, time, uint, unsignedMapped } from '../klv/codecs/index.js';
import { encodeInteger } from '../klv/codecs/numbers.js';
import { decodeNested } from '../klv/codecs/structures.js';
import { ItemWalker } from '../klv/items.js';
import type { FieldsOf, Revision, SetDefinition } from '../klv/set.js';

/** The stream's ST 0903 version, which many packets leave out. */
export const VERSION = 'st0903Version';
/** Versions before this one map numbers linearly, not by IMAPB. */
const FIRST_IMAPB = 4;
const INVALID = 0xc1;

/** Notes a set's version ahead of its other items, since it may follow the values that depend on it. */
export function versionAt(tag: number, tags: 'oid' | 1): Revision {
  return {
    ofBytes(bytes, { memory }) {
      for (const walker = new ItemWalker(tags, 'ber', bytes, 0, bytes.length); walker.next(); ) {
        if (walker.tag !== tag) continue;
        if (walker.at > walker.start) memory.set(VERSION, uintAt(bytes, walker.start, walker.at));
        break;
      }
      return undefined;
    },
    ofFields({ version }, { memory }) {
      if (typeof version === 'number') memory.set(VERSION, version);
      return undefined;
    },
  };
}

const isLegacy = ({ memory }: Pick<DecodeContext, 'memory'>) => Number(memory.get(VERSION)) < FIRST_IMAPB;

/** Legacy writers drop leading bytes, but keep the scale of the full size. */
function widened(bytes: Uint8Array, size: number, signed: boolean): Uint8Array {
  const whole = new Uint8Array(size).fill(signed && bytes[0] > 127 ? 255 : 0);
  whole.set(bytes, size - bytes.length);
  return whole;
}

/** A real number, in the mapping of the stream's version. */
function real(min: number, max: number, size: number, legacy = unsignedMapped(size, min, max)): Codec<number> {
  const modern = imapb(min, max, size);
  const signed = legacy.linear?.signed ?? false;
  return {
    maxSize: size,
    schema: modern.schema,
    range: modern.range,
    decode(bytes, context) {
      if (!context.memory.has(VERSION)) {
        if (signed && bytes.length < size) context.memory.set(VERSION, FIRST_IMAPB - 1);
        context.problem('assumed-version', `no ST 0903 version was sent yet; read as ${isLegacy(context) ? '3' : '4 or later'}`);
      }
      if (isLegacy(context)) return legacy.decode(widened(bytes, size, signed), context);
      if (bytes.length < size) {
        context.problem('item-length', `${bytes.length} bytes where ${size} belong`, { sent: bytes.length, allowed: size });
        return null;
      }
      return bytes[0] === INVALID && !bytes.subarray(1).some(Boolean) ? context.special('invalid') : modern.decode(bytes, context);
    },
    encode: (value, context) => (isLegacy(context) ? legacy : modern).encode(value, context),
    encodeSpecial: (name) =>
      name === 'invalid' ? bigEndian(INVALID * 256 ** (size - 1), size) : (legacy.encodeSpecial?.(name) ?? modern.encodeSpecial?.(name)),
  };
}

/** In a pack nothing can be shortened. */
const member = (min: number, max: number, size: number): Codec<number> => ({ ...real(min, max, size), size });

const fullTime = time();

/** Some writers drop a time stamp's leading zero byte, as they may for an integer. */
export const timeStamp: Codec<string> = {
  ...fullTime,
  size: undefined,
  maxSize: 8,
  decode(bytes, context) {
    const sent = bytes.length;
    if (sent < 8) context.problem(sent < 7 ? 'item-length' : 'odd-length', `${sent} bytes where 8 belong`, { sent, allowed: 8 });
    return sent < 7 ? null : fullTime.decode(bytes, context);
  },
};

export const fieldOfView = real(0, 180, 2);
export const offset = real(-19.2, 19.2, 3, signedMapped(3, 19.2, 'error'));
export const height = real(-900, 19000, 2);

const sigma = optional(member(0, 650, 2));
const rho = optional(member(-1, 1, 2));
const uncertainty = { sigmaEast: sigma, sigmaNorth: sigma, sigmaUp: sigma, rhoEastNorth: rho, rhoEastUp: rho, rhoNorthUp: rho };
const rate = member(-900, 900, 2);

export const location = pack({
  latitude: member(-90, 90, 4),
  longitude: member(-180, 180, 4),
  height: member(-900, 19000, 2),
  ...uncertainty,
});

/** A velocity or an acceleration. */
export const motion = pack({ east: rate, north: rate, up: rate, ...uncertainty });
export const color = pack({ red: uint(1), green: uint(1), blue: uint(1) });
export const fpaIndex = pack({ row: uint(1), column: uint(1) });

const MAX_ID_BYTES = 9;

/** A target's BER-OID id, and then a set's items. */
export function identified<S extends SetDefinition>(set: S): Codec<{ targetId: number } & FieldsOf<S>> {
  const items = nested(set);
  const id = uint({ max: 8 });
  return {
    set,
    schema: { type: 'object', properties: { targetId: { type: 'integer' } } },
    decode(bytes, context) {
      const size = 1 + bytes.findIndex((byte) => byte < 0x80);
      if (size === 0 || size > MAX_ID_BYTES) throw new RangeError('the target id does not end');
      // An id may pass 2^53, which the integer codec knows how to report.
      const whole = () => bytes.subarray(0, size).reduce((sum, byte) => (sum << 7n) | BigInt(byte & 0x7f), 0n);
      const targetId = size < 8 ? new Cursor(bytes).oid() : (context.member('targetId', id, bigEndian(whole(), 8)) as number);
      return decodeNested(set, bytes.subarray(size), context, { targetId });
    },
    encode({ targetId, ...fields }, context) {
      if (targetId === undefined) throw new RangeError('targetId is missing');
      encodeInteger(targetId, 8, false);
      const groups = [Number(BigInt(targetId) & 127n)];
      for (let rest = BigInt(targetId) >> 7n; rest > 0n; rest >>= 7n) groups.unshift(0x80 | Number(rest & 127n));
      if (groups.length > MAX_ID_BYTES) throw new RangeError(`targetId ${targetId} is too large`);
      return concat([groups, items.encode(fields as FieldsOf<S>, context)]);
    },
  };
}
