import { concat, toHex } from '../base/bytes.js';
import { crc32 } from '../base/checksums.js';
import { encodeBerLength } from '../klv/ber.js';
import type { Codec } from '../klv/codec.js';
import { bytes, enumeration, int, nested, signedMapped, text, time, uint, unsignedMapped } from '../klv/codecs/index.js';
import { bigIntOf, checkNumber } from '../klv/codecs/numbers.js';
import { ItemWalker } from '../klv/items.js';
import { defineSet } from '../klv/set.js';

const standard = 'ST 0806';
const latitude = signedMapped(4, 90, 'error');
const longitude = signedMapped(4, 180, 'error');
const type = enumeration({ 1: 'Friendly', 2: 'Hostile', 3: 'Target', 4: 'Unknown' });
const origin = {
  sourceId: { tag: 8, codec: text(255) },
  label: { tag: 9, codec: text(16) },
  operationId: { tag: 10, codec: text(127) },
};

const pointOfInterest = defineSet({
  standard,
  items: () => ({
    number: { tag: 1, codec: uint(2), required: true },
    latitude: { tag: 2, unit: 'deg', codec: latitude, required: true },
    longitude: { tag: 3, unit: 'deg', codec: longitude, required: true },
    altitude: { tag: 4, unit: 'm', codec: unsignedMapped(2, -900, 19000) },
    type: { tag: 5, codec: type },
    text: { tag: 6, codec: text(2048) },
    sourceIcon: { tag: 7, codec: text(127) },
    ...origin,
  }),
});

const areaOfInterest = defineSet({
  standard,
  items: () => ({
    number: { tag: 1, codec: uint(2), required: true },
    cornerLatitudePoint1: { tag: 2, unit: 'deg', codec: latitude, required: true },
    cornerLongitudePoint1: { tag: 3, unit: 'deg', codec: longitude, required: true },
    cornerLatitudePoint3: { tag: 4, unit: 'deg', codec: latitude, required: true },
    cornerLongitudePoint3: { tag: 5, unit: 'deg', codec: longitude, required: true },
    type: { tag: 6, codec: type, required: true },
    text: { tag: 7, codec: text(2048) },
    ...origin,
  }),
});

/** The data's member is named for its type, so that each member has one JSON type. */
export interface UserDefined {
  id: number;
  text?: string | null;
  int?: number | null;
  uint?: number | null;
  experimental?: string | null;
  /** The data of an `int` or `uint` that fits no number, which is then null. */
  hex?: string;
}

/** By the top two bits of the numeric id. */
const USER_TYPES: [keyof UserDefined, Codec<unknown>][] = [
  ['text', text()],
  ['int', int({ max: 8 })],
  ['uint', uint({ max: 8 })],
  ['experimental', bytes()],
];

const userDefined: Codec<UserDefined> = {
  schema: { type: 'object' },
  decode(value, context) {
    const data = new ItemWalker('oid', 'ber', value, 3, value.length);
    if (value[0] !== 1 || value[1] !== 1 || !data.next() || data.tag !== 2 || data.at !== value.length) {
      throw new RangeError('expected a numeric id and then user data');
    }
    const [name, codec] = USER_TYPES[value[2] >> 6];
    const [id, sent] = [value[2] & 63, value.subarray(data.start)];
    const isNumber = name === 'int' || name === 'uint';
    const fits =
      sent.length <= 6 || (sent.length <= 8 && (context.numeric || Number.isSafeInteger(Number(bigIntOf(sent, name === 'int')))));
    return isNumber && !fits ? { id, [name]: null, hex: toHex(sent) } : { id, [name]: context.member(name, codec, sent) };
  },
  encode(value, context) {
    const code = USER_TYPES.findIndex(([name]) => value[name] !== undefined);
    if (code < 0 || Object.keys(value).length !== (value.hex === undefined ? 2 : 3) || !Number.isInteger(value.id)) {
      throw new RangeError('expected id and one of text, int, uint, experimental');
    }
    const [name, codec] = USER_TYPES[code];
    const data = value.hex === undefined ? context.member(name, codec, value[name]) : context.member('hex', bytes(), value.hex);
    return concat([[1, 1, (code << 6) | checkNumber(value.id, 0, 63), 2], encodeBerLength(data.length), data]);
  },
};

/** Remote Video Terminal. */
export const rvt = defineSet({
  standard,
  key: '060E2B34020B01010E01030102000000',
  checksum: { tag: 1, size: 4, compute: crc32 },
  timeStamp: ['precisionTimeStamp'],
  items: () => ({
    checksum: { tag: 1, codec: uint(4), title: 'CRC-32' },
    precisionTimeStamp: { tag: 2, codec: time() },
    platformTrueAirspeed: { tag: 3, unit: 'm/s', codec: uint(2) },
    platformIndicatedAirspeed: { tag: 4, unit: 'm/s', codec: uint(2) },
    telemetryAccuracyIndicator: { tag: 5, codec: bytes() },
    fragCircleRadius: { tag: 6, unit: 'm', codec: uint(2) },
    frameCode: { tag: 7, codec: uint(4) },
    version: { tag: 8, codec: uint(1) },
    videoDataRate: { tag: 9, unit: 'bit/s', codec: uint(4) },
    digitalVideoFileFormat: { tag: 10, codec: text(127) },
    userDefined: { tag: 11, codec: userDefined, repeats: true },
    pointOfInterest: { tag: 12, codec: nested(pointOfInterest), repeats: true },
    areaOfInterest: { tag: 13, codec: nested(areaOfInterest), repeats: true },
    aircraftMgrsZone: { tag: 14, codec: uint(1), title: 'Aircraft MGRS Zone' },
    aircraftMgrsBandAndSquare: { tag: 15, codec: text(3), title: 'Aircraft MGRS Band and Square' },
    aircraftMgrsEasting: { tag: 16, unit: 'm', codec: uint(3), title: 'Aircraft MGRS Easting' },
    aircraftMgrsNorthing: { tag: 17, unit: 'm', codec: uint(3), title: 'Aircraft MGRS Northing' },
    frameCenterMgrsZone: { tag: 18, codec: uint(1), title: 'Frame Center MGRS Zone' },
    frameCenterMgrsBandAndSquare: { tag: 19, codec: text(3), title: 'Frame Center MGRS Band and Square' },
    frameCenterMgrsEasting: { tag: 20, unit: 'm', codec: uint(3), title: 'Frame Center MGRS Easting' },
    frameCenterMgrsNorthing: { tag: 21, unit: 'm', codec: uint(3), title: 'Frame Center MGRS Northing' },
  }),
});
