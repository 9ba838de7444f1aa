import { describe, expect, test } from 'vitest';
import type { Flight } from '../../scripts/simulate/mux.js';
import { fieldsAt } from '../../scripts/simulate/orbit.js';
import { concat, fromHex } from '../../src/base/bytes.js';
import { sum16 } from '../../src/base/checksums.js';
import { MAX_FINDINGS_PER_RULE } from '../../src/check/findings.js';
import { ADJUSTABLE_RULES } from '../../src/check/rules/index.js';
import { encodePacket, encodeSet } from '../../src/klv/encode-set.js';
import { uasDatalink } from '../../src/misb/st0601.js';
import { buildPackets, buildRecording, listPackets, pidOf, splitPackets } from '../support/recording.js';
import { check, stampAt, tripped } from './support.js';

const [PMT, VIDEO, KLV] = [0x100, 0x101, 0x102];
const TIME = '020800063794A3B1C000';
const VERSION = '410113';

/** A packet around these items, with a right checksum unless `tail` follows it. */
function packet(items: string, tail = '') {
  const body = fromHex(`${items}01020000${tail}`);
  const bytes = concat([
    uasDatalink.key,
    body.length < 128 ? [body.length] : [0x82, body.length >> 8, body.length & 255],
    body,
  ]);
  const sum = sum16(bytes, 0, bytes.length - 2);
  if (!tail) bytes.set([sum >> 8, sum & 255], bytes.length - 2);
  return bytes;
}

/** The recording, with its TS packets of one PID passed through `change` along with their index. */
function damaged(pid: number, change, flight: Flight = {}) {
  let index = 0;
  const packets = splitPackets(buildRecording(flight));
  return concat(packets.flatMap((bytes) => (pidOf(bytes) === pid ? (change(bytes, index++) ?? [bytes]) : [bytes])));
}

const setBits = (pid: number, at: number, bits: number) =>
  damaged(pid, (bytes, index) => [index === 10 ? bytes.with(at, bytes[at] ^ bits) : bytes]);

function thinned(pid: number, every: number) {
  return damaged(pid, (bytes, index) => {
    bytes[3] = (bytes[3] & 0xf0) | ((index / every) & 15);
    return index % every ? [] : [bytes];
  });
}

/** Moves the PCR by 32,768 ticks times `steps` from the middle on. */
function pcrJump(steps: number, flagged: boolean) {
  let seen = 0;
  return damaged(VIDEO, (bytes) => {
    if (!(bytes[1] & 0x40) || ++seen < 15) return;
    const view = new DataView(bytes.buffer);
    view.setUint32(6, view.getUint32(6) + steps * 16_384);
    if (flagged && seen === 15) bytes[5] |= 0x80;
  });
}

/** A flight with `change` made to its packets from second `from` to second `to`. */
const during = (seconds: number, from: number, to: number, change): Flight => ({
  seconds,
  edit: (fields, index) => (index >= from * 10 && index < to * 10 ? change(fields, index / 10) : undefined),
});
const always = (change, seconds = 3) => during(seconds, 0, seconds, change);
const set = (values) => (fields) => ({ ...fields, ...values });
const without =
  (name: string) =>
  ({ [name]: _, ...rest }) =>
    rest;
const blind = without('frameCenterLatitude');
const parked = (values) => (_, seconds) => ({ ...fieldsAt(0), precisionTimeStamp: stampAt(seconds), ...values });
const hovering = (values) => (fields, seconds) => ({
  ...parked(values)(fields, seconds),
  platformRollAngle: 14 + Math.sin(seconds) / 9,
});
const withoutVideo = (from: number, to: number): Flight => ({
  seconds: 10,
  video: { skip: (index) => index > from * 10 && index < to * 10 },
});
const stamped = (at) => (fields, seconds) => ({ ...fields, precisionTimeStamp: at(seconds) });
const north = (meters: number) =>
  always((fields, s) => ({
    ...blind(fields),
    sensorLatitude: fields.sensorLatitude + (s === 2 ? meters / 111_200 : 0),
  }));
const marked = (values) => (fields) => ({ ...fields, securityLocalSet: { ...fields.securityLocalSet, ...values } });
const scaled =
  (name: string, factor: number, add = 0) =>
  (fields) => ({ ...fields, [name]: fields[name] * factor + add });
const sound = buildRecording();
const box = (top: number) => ({
  type: 'Polygon',
  coordinates: [
    [
      [8, 46],
      [9, 46],
      [9, top],
      [8, top],
      [8, 46],
    ],
  ],
});

/** For each rule: an input that trips it and no other, and one that nearly does. Each may have a configuration. */
// biome-ignore format: a table
const CASES = {
  'no-klv': [{ edit: () => null }, during(3, 0.1, 3, () => null), { rules: { carriage: 'off' } }],
  'sync-loss': [concat([sound.subarray(0, 9400), new Uint8Array(50), sound.subarray(9400)]), sound.subarray(100)],
  continuity: [damaged(VIDEO, (_, i) => (i === 10 ? [] : undefined)), damaged(VIDEO, (b, i) => (i === 10 ? [b, b] : undefined))],
  'transport-error': [setBits(VIDEO, 1, 0x80), setBits(VIDEO, 1, 0x20)],
  truncated: [sound.subarray(0, -100), sound.subarray(0, sound.length - 188 * 2)],
  scrambled: [setBits(VIDEO, 3, 0x80), setBits(VIDEO, 100, 0x80)],
  'psi-crc': [damaged(PMT, (b, i) => [i === 9 ? b.with(b.indexOf(0x1b), 0x1a) : b]), thinned(PMT, 2)],
  'psi-interval': [thinned(0, 4), thinned(0, 2)],
  'pcr-interval': [{ rate: 9 }, { rate: 10 }],
  'clock-jump': [pcrJump(100, false), pcrJump(100, true)],
  carriage: [damaged(PMT, () => []), { carriage: 'async-pts' }],
  checksum: [during(3, 1, 1.1, (f) => encodePacket(uasDatalink, f).with(30, 0)), { corners: true }],
  framing: [concat([packet(TIME + VERSION), [1, 2, 3], packet(TIME + VERSION)]), packet(`${TIME}41810113`)],
  'item-length': [packet(`${TIME}0D03010203${VERSION}`), packet(`${TIME}0D00${VERSION}`)],
  'item-value': [packet(`${TIME}0302C328${VERSION}`), packet(`${TIME}0302C3A9${VERSION}`)],
  'item-order': [packet(VERSION + TIME), packet(`${TIME + VERSION}030141`)],
  'duplicate-item': [packet(TIME + VERSION + VERSION), packet(`${TIME}73030101417303020142${VERSION}`)],
  'required-item': [packet(TIME), packet(TIME + VERSION)],
  'minimum-set': [during(33, 1.1, 31.1, without('missionId')), during(33, 1.1, 31, without('missionId'))],
  'klv-gap': [during(8, 1.1, 6.1, () => null), during(8, 1.1, 6, () => null)],
  'video-gap': [withoutVideo(2, 7.1), withoutVideo(2, 6.9), { rules: { 'pcr-interval': 'off', 'psi-interval': 'off' } }],
  'klv-sync': [{ seconds: 6, klvShift: 1.7 }, { seconds: 6, klvShift: 1.5 }],
  'time-backwards': [during(3, 2, 2.1, stamped(() => stampAt(1.699))), during(3, 2, 2.1, stamped(() => stampAt(1.7)))],
  'time-frozen': [during(8, 1, 6.2, stamped(() => stampAt(1))), during(8, 1, 6.1, stamped(() => stampAt(1)))],
  'time-implausible': [always(stamped((s) => stampAt(s - 0.1, Date.UTC(2000, 0)))), always(stamped((s) => stampAt(s, Date.UTC(2000, 0))))],
  'time-drift': [always(stamped((s) => stampAt(s * 1.36))), always(stamped((s) => stampAt(s * 1.34)))],
  'position-jump': [north(220), north(180)],
  'position-frozen': [always(hovering({ platformGroundSpeed: 30 }), 11), always(hovering({ platformGroundSpeed: 30 }), 10)],
  'null-island': [always(set({ sensorLatitude: 0, sensorLongitude: 0 })), always((f) => ({ ...blind(f), sensorLatitude: 0 }))],
  altitude: [always((f) => ({ ...blind(f), sensorTrueAltitude: -501 })), always((f) => ({ ...blind(f), sensorTrueAltitude: -499 }))],
  'slant-range': [always(scaled('slantRange', 1.11)), always(scaled('slantRange', 1.09))],
  'line-of-sight': [always(scaled('sensorRelativeElevationAngle', 1, 6.5)), always(scaled('sensorRelativeElevationAngle', 1, 5))],
  footprint: [always(scaled('targetWidth', 1.85)), always(scaled('targetWidth', 1.75))],
  'ground-speed': [always(set({ platformGroundSpeed: 44 }), 12), always(set({ platformGroundSpeed: 43 }), 12)],
  'stuck-item': [during(12, 2, 7.5, (_, s) => ({ ...fieldsAt(2), precisionTimeStamp: stampAt(s) })), during(12, 2, 7, (_, s) => ({ ...fieldsAt(2), precisionTimeStamp: stampAt(s) }))],
  'security-change': [during(3, 2, 3, marked({ caveats: 'FOUO' })), during(3, 2, 3, marked({ objectCountryCodes: 'AT' }))],
  'required-field': [{}, during(3, 2, 2.1, set({ platformTailNumber: 'HB-1' })), { requiredFields: ['platformTailNumber'] }],
  'min-rate': [during(3, 1, 1.1, () => null), {}, { minRate: 10 }],
  'min-duration': [{ seconds: 3 }, { seconds: 3.1 }, { minDuration: 3 }],
  'field-range': [always((f, s) => ({ ...f, platformTrueAirspeed: s === 2 ? 41 : 9 })), always(set({ platformTrueAirspeed: 40 })), { ranges: { 8: { max: 40 } } }],
  geofence: [{}, during(3, 0, 2.5, () => null), { geofence: box(46.80445) }],
  classification: [always(marked({ securityClassification: 'SECRET' })), {}, { classification: 'UNCLASSIFIED' }],
};

describe.each(ADJUSTABLE_RULES)('%s', (rule) => {
  const [faulty, nearly, config] = CASES[rule];
  test('trips', () => expect(tripped(faulty, config)).toEqual([rule]));
  test('nearly trips', () => expect(tripped(nearly, config)).toEqual([]));
});

describe('sound flights', () => {
  const slowGps = (fields, index) => {
    const { sensorLatitude, sensorLongitude, sensorTrueAltitude } = fieldsAt(Math.floor(index / 30));
    return { ...fields, sensorLatitude, sensorLongitude, sensorTrueAltitude, platformGroundSpeed: 35 };
  };
  const east = (longitude) => ((longitude + 171.799 + 180) % 360) - 180;
  // biome-ignore format: a table
  test.each(Object.entries({
    'a whole orbit': { seconds: 95 },
    'B-frames and no PTS': { carriage: 'async', video: { bFrames: true }, rate: 30 },
    'no video': { video: false },
    'bare KLV': buildPackets({ seconds: 35 }),
    'PTS wrap': { firstPts: 2 ** 33 - 90_000 },
    'GPS at 1 Hz': { rate: 30, seconds: 12, edit: slowGps },
    'time stamps at 1 Hz': always(stamped((s) => stampAt(Math.floor(s))), 8),
    'report-on-change': always((f, s) => (s % 10 ? { precisionTimeStamp: f.precisionTimeStamp, uasDatalinkLsVersionNumber: 19 } : f), 35),
    'the antimeridian': always((f) => ({ ...f, sensorLongitude: east(f.sensorLongitude), frameCenterLongitude: east(f.frameCenterLongitude) }), 8),
    'hovering in a wind': always(hovering({ platformTrueAirspeed: 15 }), 15),
    'a short slew': during(3, 1, 1.9, scaled('sensorRelativeAzimuthAngle', 1, 40)),
    'a look above the horizon': during(4, 1, 3, set({ frameCenterLatitude: null, frameCenterLongitude: null, sensorRelativeElevationAngle: 20 })),
  }))('%s', (_, input) => expect(tripped(input)).toEqual([]));
});

describe('findings', () => {
  test('tell the count, the places, the worst value and the limit', () => {
    const [finding] = check({
      seconds: 20,
      edit: (_, i) => ((i > 10 && i < 70) || (i > 100 && i < 180) ? null : undefined),
    });
    expect(finding).toMatchObject({ rule: 'klv-gap', severity: 'error', count: 2, measured: 8, allowed: 5, unit: 's' });
    expect([finding.first, finding.last]).toMatchObject([
      { time: 1, pid: KLV },
      { time: 18, pid: KLV },
    ]);
  });

  test.each([
    ['start', during(8, 0, 6, () => null), 6],
    ['end', during(8, 2, 8, () => null), 6],
  ])('a gap at the %s of the video counts', (where, flight, measured) => {
    expect(check(flight)[0]).toMatchObject({ message: `no KLV for 6 s at the ${where} of the video`, measured });
  });

  test('one mistake in every checksum is named, and the content is still judged', () => {
    const packets = listPackets(always(scaled('slantRange', 1 / 0.3048)));
    for (const bytes of packets) bytes.subarray(-2).reverse();
    expect(check(concat(packets))).toMatchObject([
      { rule: 'checksum', message: expect.stringMatching(/every checksum is wrong: its two bytes are swapped/) },
      { rule: 'slant-range', cause: 'The range is in feet, not meters.' },
    ]);
  });

  test('an azimuth from north is named', () => {
    const flight = always((f) => scaled('sensorRelativeAzimuthAngle', 1, f.platformHeadingAngle)(f));
    expect(check(flight)[0].cause).toMatch(/from north, not from the nose/);
  });

  test('a special value is seen in a packet of a known shape', () => {
    const packets = ['0D0410000000', '0D0480000000', '0D0410000000'].map((item) => packet(TIME + item + VERSION));
    const findings = check(concat(packets), { ranges: { sensorLatitude: { min: 12 } } });
    expect(findings[0]).toMatchObject({ rule: 'field-range', count: 2, measured: 11.25 });
  });

  test('a checksum that is not last is out of order, not missing', () => {
    expect(tripped(packet(TIME, VERSION))).toEqual(['item-order']);
  });

  test('do not grow with the kinds of fault', () => {
    const unknown = (i) => Buffer.from(encodeSet(uasDatalink, { [`tag${200 + i}`]: '00' })).toString('hex');
    const packets = Array.from({ length: 200 }, (_, i) => packet(TIME + unknown(i) + unknown(i) + VERSION));
    const findings = check(concat(packets)).filter(({ rule }) => rule === 'duplicate-item');
    expect(findings).toHaveLength(MAX_FINDINGS_PER_RULE + 1);
    expect(findings.reduce((sum, { count }) => sum + count, 0)).toBe(200);
  });

  test('an unmarked flight without positions passes neither a classification nor a geofence', () => {
    const config = { classification: 'UNCLASSIFIED', geofence: box(47) };
    expect(tripped(packet(TIME + VERSION), config)).toEqual(['geofence', 'classification']);
  });
});
