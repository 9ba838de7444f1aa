import { describe, expect, test } from 'vitest';
import { fieldsAt } from '../../scripts/simulate/orbit.js';
import { concat, fromHex } from '../../src/base/bytes.js';
import { CHECK_FORMATS } from '../../src/check/reports.js';
import { bigEndian } from '../../src/klv/ber.js';
import { decodeSet } from '../../src/klv/decode-set.js';
import { encodePacket, encodeSet } from '../../src/klv/encode-set.js';
import { rvt } from '../../src/misb/st0806.js';
import { vmti } from '../../src/misb/st0903.js';
import { buildCell } from '../../src/transport/packetizer.js';
import { klvdump, scratch } from '../support/cli.js';
import { item, packetOf } from '../support/packet.js';
import { buildRecording, listPackets, pidOf, splitPackets } from '../support/recording.js';
import { flying, telemetryAt } from './flying.js';
import { check, START, stampAt, tripped } from './support.js';

const KLV = 0x102;
const HEAD = [item(2, '00063794A3B1C000'), item(65, '13')];
const grave = (input, config = {}) => check(input, config).filter(({ severity }) => severity !== 'info');
const told = (input, rule: string) =>
  grave(input)
    .filter((finding) => finding.rule === rule)
    .map(({ message, cause }) => `${message}. ${cause}`)
    .join('\n');

describe('real flying raises nothing', () => {
  test.each(
    Object.entries({
      'a slow and noisy GPS': flying(),
      'attitude that lags a fast yaw': flying({ yaw: 60, attitudeLag: 0.3, height: 150 }),
      'a frame center that lags a slew': flying({ slew: 70, centerLag: 0.3 }),
      'both, at one packet a second': flying({ slew: 30, centerLag: 0.3, attitudeLag: 0.3 }, undefined, { klvRate: 1 }),
      'a look at the sky': flying({ depression: (t) => 35 - 50 * Math.sin((t * Math.PI) / 24) }),
      'a look at the sky, with the last frame center repeated': flying(
        { depression: (t) => (t < 8 ? 35 : -12) },
        (fields, t) => (t < 8 ? {} : { ...telemetryAt(7.9), ...fields }),
      ),
      'time stamps that jitter': flying({ jitter: 0.06 }, undefined, { rate: 30, seconds: 8 }),
    }),
  )('%s', (_, flight) => expect(grave(flight)).toEqual([]));
});

describe('the cause is tested', () => {
  const swap = (a: string, b: string) => (fields) => ({ [a]: fields[b], [b]: fields[a] });
  const change = (name: string, to) => (fields) => ({ [name]: to(fields[name]) });
  const hold =
    (...names: string[]) =>
    () =>
      Object.fromEntries(names.map((name) => [name, telemetryAt(0)[name]]));
  const corners = (to) => (fields) =>
    Object.fromEntries(
      [1, 2, 3, 4].flatMap((n) =>
        ['Latitude', 'Longitude'].map((axis) => [`corner${axis}Point${n}Full`, to(fields, axis, n)]),
      ),
    );
  // biome-ignore format: a table
  test.each([
    ['line-of-sight', /sensor's latitude and longitude are swapped/, swap('sensorLatitude', 'sensorLongitude')],
    ['slant-range', /center's longitude has the wrong sign/, change('frameCenterLongitude', (x) => -x)],
    ['slant-range', /sensor's altitude is in feet/, change('sensorTrueAltitude', (x) => x / 0.3048)],
    ['line-of-sight', /elevation has the wrong sign/, change('sensorRelativeElevationAngle', (x) => -x)],
    ['line-of-sight', /roll has the wrong sign/, change('platformRollAngle', (x) => -x)],
    ['line-of-sight', /with the track/, change('platformHeadingAngle', (x) => (x + 120) % 360)],
    ['ground-speed', /in knots/, change('platformGroundSpeed', (x) => Math.round(x * 1.944))],
    ['ground-speed', /in km\/h/, change('platformGroundSpeed', (x) => Math.round(x * 3.6))],
    ['ground-speed', /writes zero/, change('platformGroundSpeed', () => 0)],
    ['footprint', /cross.*Two corners are swapped/, corners((fields, axis, n) => fields[`corner${axis}Point${[1, 2, 4, 3][n - 1]}Full`])],
    ['footprint', /do not surround/, corners((fields, axis, n) => fields[`corner${axis}Point${n}Full`] + 0.02)],
    ['footprint', /all lie on the frame center/, corners((fields, axis) => fields[`frameCenter${axis}`])],
    ['footprint', /field of view is 0/, change('sensorHorizontalFieldOfView', () => 0)],
    ['footprint', /width is in feet/, change('targetWidth', (x) => x / 0.3048)],
    ['altitude', /above the ellipsoid is in feet/, (fields) => ({ sensorEllipsoidHeight: (fields.sensorTrueAltitude + 49) / 0.3048 })],
    ['stuck-item', /^the heading stays[^\n]*$/, hold('platformHeadingAngle')],
    ['stuck-item', /^the roll stays[^\n]*$/, hold('platformRollAngle')],
    ['stuck-item', /^the sensor azimuth stays[^\n]*$/, hold('sensorRelativeAzimuthAngle')],
    ['stuck-item', /^the frame center stays[^\n]*$/, hold('frameCenterLatitude', 'frameCenterLongitude')],
    ['stuck-item', /^the heading stays/, () => ({ platformHeadingAngle: 0, frameCenterLatitude: undefined })],
  ])('%s: %s', (rule, cause, fault) => expect(told(flying({}, fault), rule)).toMatch(cause));

  test.each([20, -20])(
    'an azimuth that is %i degrees off is found while the camera never rests, with no guess',
    (error) => {
      const flight = flying(
        { slew: 60, centerLag: 0.2 },
        change('sensorRelativeAzimuthAngle', (x) => (x + error + 360) % 360),
      );
      expect(grave(flight)).toMatchObject([
        { rule: 'line-of-sight', cause: expect.stringMatching(/cause is not known/) },
      ]);
    },
  );

  test('a geoid is no fault, and more is', () => {
    const apart = (meters) =>
      tripped(flying({}, (f) => ({ sensorEllipsoidHeight: f.sensorTrueAltitude + meters }), { seconds: 1 }));
    expect([apart(-107), apart(125)]).toEqual([[], ['altitude']]);
  });

  test('measured is the worst value, even before the fault has lasted', () => {
    const flight = { edit: (fields, i) => ({ ...fields, slantRange: fields.slantRange + (i === 2 ? 3000 : 1000) }) };
    expect(check(flight)[0]).toMatchObject({ rule: 'slant-range', count: 30, measured: expect.closeTo(3000, -1) });
  });

  test('tables and PCRs that were lost are not blamed on the muxer', () => {
    const packets = splitPackets(buildRecording());
    const causes = grave(
      concat(
        packets.filter(
          (packet, i) => i < 70 || i > 112 || pidOf(packet) === KLV || (pidOf(packet) === 0x101 && i > 84),
        ),
      ),
    ).filter(({ rule }) => /interval/.test(rule));
    expect(new Set(causes.map(({ rule, cause }) => `${rule}: ${cause.slice(0, 17)}`))).toEqual(
      new Set(['psi-interval: Packets were lost', 'pcr-interval: Packets were lost']),
    );
  });
});

describe('video and KLV', () => {
  const stampedFrame = (index: number) => {
    const count = bigEndian(START * 1000 + index * 1e5, 8);
    const spaced = [0, 2, 4, 6].flatMap((at) => [...count.subarray(at, at + 2), 0xff]).slice(0, -1);
    return concat([
      fromHex('0000000109F000000106051C'),
      Buffer.from('MISPmicrosectime'),
      [0x1f],
      spaced,
      fromHex('800000016588AAAA'),
    ]);
  };
  const late = (seconds: number, flight = {}) => ({
    seconds: 6,
    video: { frame: stampedFrame },
    edit: (fields, i) => ({ ...fields, precisionTimeStamp: stampAt(i / 10 - seconds) }),
    ...flight,
  });

  test('video that never comes', () => {
    const flight = { seconds: 8, video: { skip: () => true } };
    expect(told(flight, 'video-gap')).toMatch(/declares video on this PID, but none came in 7.9 s/);
  });

  test('an outage is a gap in the KLV, and none in the video', () => {
    const gone = (i: number) => i > 20 && i < 100;
    const found = grave({ seconds: 12, video: { skip: gone }, edit: (_, i) => (gone(i) ? null : undefined) });
    expect(found.filter(({ rule }) => /gap/.test(rule))).toMatchObject([{ rule: 'klv-gap', measured: 8 }]);
  });

  test.each([7.5, -7.5, 30])('a PTS that is %d s off is no gap', (klvShift) => {
    const found = grave({ seconds: 10, firstPts: 9e6, klvShift });
    expect(found).toMatchObject([{ rule: 'klv-sync', measured: expect.closeTo(Math.abs(klvShift), 0) }]);
  });

  test("the video's own time stamps tell how late the KLV is", () => {
    expect(tripped(late(0.9))).toEqual([]);
    expect(told(late(1.1), 'klv-sync')).toMatch(/1.1 s late against the time stamps in the video/);
    expect(told(late(-18), 'klv-sync')).toMatch(/18 s early.*leap seconds/);
    expect(tripped(late(-3, { klvShift: 3 }))).toEqual([]);
  });

  test('untimed KLV that a remux moved ahead is named, in the dump too', () => {
    const packets = splitPackets(buildRecording({ seconds: 16, carriage: 'async' }));
    const klv = packets.filter((packet) => pidOf(packet) === KLV);
    // As FFmpeg does, the bunch comes behind the second frame.
    const first = packets.indexOf(klv[2]);
    const ahead = klv.splice(2, (klv.length * 10) / 16);
    const moved = concat(
      packets.flatMap((packet, i) =>
        pidOf(packet) !== KLV ? [packet] : [...(i === first ? ahead : []), ...klv.splice(0, 1)],
      ),
    );
    const message = expect.stringMatching(/ s early, as after FFmpeg's remux without -max_interleave_delta 1/);
    expect(grave(moved)).toMatchObject([{ rule: 'klv-sync', message, measured: expect.closeTo(10, 0) }]);
    expect(klvdump(['-'], moved).stderr).toMatch(/^[^\n]*klv-early[^\n]*\n$/);
  });

  test('a cell that is longer than its PES', () => {
    const packets = splitPackets(buildRecording());
    for (const packet of packets.filter((each) => pidOf(each) === KLV && each[1] & 0x40))
      packet[Buffer.from(packet).indexOf('060e2b34', 'hex') - 2]++;
    expect(told(concat(packets), 'carriage')).toMatch(/longer than their PES/);
  });
});

describe('items', () => {
  const security = { ...fieldsAt(0).securityLocalSet };
  const withSecurity = (changes) => ({
    seconds: 0.2,
    edit: (fields) => ({ ...fields, securityLocalSet: { ...security, ...changes } }),
  });
  const standalone = (...sets) => concat(sets.map((fields) => encodePacket(vmti, fields)));

  test('a code that is not defined', () => {
    expect(told(withSecurity({ securityClassification: '9' }), 'item-value')).toMatch(/the code 9 is not defined/);
  });

  test('required items, at any depth and by revision', () => {
    expect(told(withSecurity({ classifyingCountry: undefined }), 'required-item')).toMatch(
      /securityLocalSet.classifyingCountry/,
    );
    expect(tripped(withSecurity({ objectCountryCodingMethod: undefined, version: 5 }))).toEqual([]);
    expect(tripped(withSecurity({ objectCountryCodingMethod: undefined, version: 6 }))).toEqual(['required-item']);
    expect(told(standalone({ version: 6 }), 'required-item')).toMatch(/targetsReported/);
    expect(tripped(standalone({ version: 3 }, { frameNumber: 1 }))).toEqual([]);
    const point = packetOf(...HEAD, item(73, encodeSet(rvt, { pointOfInterest: [{ number: 1, latitude: 3 }] })));
    expect(told(point, 'required-item')).toMatch(/pointOfInterest.longitude/);
    expect(tripped(packetOf(...HEAD, item(100, item(3, '41')), item(101, item(3, '42'))))).toEqual([]);
  });

  test('ST 0903.6 asks more of a packet of its own than of a nested set', () => {
    const least = { version: 6, targetsReported: 0 };
    const whole = {
      precisionTimeStamp: '2025-06-15T17:06:40.000000Z',
      ...least,
      horizontalFieldOfView: 10,
      verticalFieldOfView: 6,
      miisId: { version: 1, minorId: 'F592F023-7336-4AF8-AA91-62C00F2EB2DA' },
    };
    expect(tripped(standalone(whole))).toEqual([]);
    for (const name of ['precisionTimeStamp', 'horizontalFieldOfView', 'verticalFieldOfView', 'miisId']) {
      expect(told(standalone({ ...whole, [name]: undefined }), 'required-item')).toContain(name);
    }
    expect(tripped(standalone({ ...least, version: 5 }))).toEqual([]);
    expect(tripped(packetOf(...HEAD, item(74, encodeSet(vmti, least))))).toEqual([]);
  });

  test.each([9, 8])('ST 0806 user data of %i bytes that fits no number is kept as hex', (size) => {
    const hex = 'FE'.repeat(size);
    const bytes = item(11, concat([item(1, '85'), item(2, hex)]));
    const decoded = decodeSet(rvt, bytes);
    expect(decoded).toEqual({ fields: { userDefined: [{ id: 5, uint: null, hex }] } });
    expect(encodeSet(rvt, decoded.fields)).toEqual(bytes);
  });

  const file = scratch();
  const pause = (seconds: number) =>
    buildRecording({ seconds: 9, carriage: 'async-pts', video: { skip: (i) => i > 10 && i < 10 + 10 * seconds } });
  test.each([
    ['zero padding', packetOf(...HEAD, item(22, '000001C9')), 1],
    ['a short VMTI time stamp', packetOf(...HEAD, item(74, '0207063794A3B1C000040106060100')), 1],
    [
      'cell headers between packets',
      concat(listPackets().map((packet, i) => (i % 3 ? buildCell(packet, i) : packet))),
      0,
    ],
  ])('%s is no error, and both --strict agree', (_, bytes, status) => {
    const path = file('a.klv', bytes);
    expect(check(bytes).filter(({ severity }) => severity === 'error')).toEqual([]);
    expect([klvdump(['check', path, '--strict']).status, klvdump([path, '--strict']).status]).toEqual([status, status]);
  });

  test("a pause of the video fails the dump's --strict only where it is a video-gap", () => {
    const results = [3, 6].map((seconds) => [
      klvdump(['--strict'], pause(seconds)).status,
      tripped(pause(seconds)).includes('video-gap'),
    ]);
    expect(results).toEqual([
      [0, false],
      [1, true],
    ]);
  });
});

describe('the text report', () => {
  const textOf = (findings, passed = false) =>
    CHECK_FORMATS.text({ strict: true, paint: (_, text) => text }).file({ file: 'a', passed, findings });

  test('says why warnings failed the run', () => {
    expect(textOf(check({ rate: 9 }))).toMatch(/under --strict warnings fail too: pcr-interval/);
    expect(textOf(check({ rate: 9 }), true)).not.toMatch(/strict/);
  });

  test('shows a value that differs from its limit', () => {
    expect(textOf(check({ rate: 9.97 }))).toMatch(/PCRs are 0.1003 s apart \(limit 0.1 s\)/);
    const [low] = grave({
      edit: (fields) => ({ ...fields, sensorTrueAltitude: -500.3, frameCenterLatitude: undefined }),
    });
    expect(low.message).toMatch(/is -500.\d m/);
  });
});
