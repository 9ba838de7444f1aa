import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SourceError } from '../../src/base/problems.js';
import { FlowReader } from '../../src/net/flows.js';
import { klvdump, scratch } from '../support/cli.js';
import { cut, rtp } from '../support/live.js';
import { buildRecording } from '../support/recording.js';

const file = scratch();
const recording = buildRecording();
const expected = klvdump([file('flight.ts', recording)]).stdout;
const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const zeros = (count) => new Uint8Array(count);
const be16 = (value) => [value >> 8, value & 255];
const udp = (payload, port = 5000) => join(be16(999), be16(port), be16(payload.length + 8), zeros(2), payload);
const v4 = (body, id = 0, flags = 0) =>
  join([0x45, 0], be16(20 + body.length), be16(id), be16(flags), [1, 17, 0, 0, 10, 0, 0, 1, 239, 1, 1, 1], body);
const v6 = (body, next = 17) =>
  join([0x60, 0, 0, 0], be16(body.length), [next, 1], zeros(16), [0xff, 0x15], zeros(13), [1], body);
const ethernet = (ip) => join(zeros(12), ip[0] === 0x60 ? [0x86, 0xdd] : [8, 0], ip, zeros(4));

function words(little, ...values) {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32BE(value, 4 * index);
  return little ? bytes.swap32() : bytes;
}

function pcap(frames, link = 1, little = true, magic = 0xa1b2c3d4) {
  const records = frames.map((frame, i) => join(words(little, 1, i, frame.length, frame.length), frame));
  return join(words(little, magic, little ? 0x40002 : 0x20004, 0, 0, 65535, link), ...records);
}

function pcapng(frames, link = 1, little = true) {
  const block = (type, body) => {
    const size = 12 + body.length + (-body.length & 3);
    return join(words(little, type, size), body, zeros(-body.length & 3), words(little, size));
  };
  return join(
    block(0x0a0d0d0a, words(little, 0x1a2b3c4d, little ? 1 : 0x10000, 0xffffffff, 0xffffffff)),
    ...[147, link].map((type) => block(1, words(little, little ? type : type << 16, 0))),
    ...frames.map((frame, i) => block(6, join(words(little, 1, 0, i, frame.length, frame.length), frame))),
  );
}

function read(capture, size = 1000) {
  const out = [];
  const reader = new FlowReader(
    {},
    (bytes) => out.push(bytes),
    () => {},
  );
  for (const chunk of cut(capture, size)) reader.push(chunk);
  reader.end();
  return Buffer.concat(out);
}

const datagrams = cut(recording).map((payload) => udp(payload));
const frames = datagrams.map((each) => ethernet(v4(each)));

test.each([
  ['Ethernet', 1, (d) => [ethernet(v4(d))]],
  ['IPv6', 1, (d) => [ethernet(v6(d))]],
  ['two VLAN tags', 1, (d) => [join(zeros(12), [0x88, 0xa8, 0, 1, 0x81, 0, 0, 2, 8, 0], v4(d))]],
  ['Linux cooked', 113, (d) => [join(zeros(14), [8, 0], v4(d))]],
  ['Linux cooked 2', 276, (d) => [join([8, 0], zeros(18), v4(d))]],
  ['BSD loopback', 0, (d) => [join([2, 0, 0, 0], v4(d))]],
  ['IPv4 fragments', 101, (d, id) => [v4(d.subarray(80), id, 10), v4(d.subarray(0, 80), id, 0x2000)]],
  [
    'IPv6 fragments',
    101,
    (d, id) =>
      [d.subarray(0, 80), d.subarray(80)].map((p, i) => v6(join([17, 0, 0, i ? 80 : 1], words(false, id), p), 44)),
  ],
])('%s, in each format and byte order', (_, link, wrap) => {
  const all = datagrams.flatMap(wrap);
  for (const little of [true, false]) {
    const captures = [pcap(all, link, little), pcap(all, link, little, 0xa1b23c4d), pcapng(all, link, little)];
    for (const capture of captures) expect(read(capture).equals(recording)).toBe(true);
  }
  expect(read(pcapng(all, link), 7).equals(recording)).toBe(true);
});

test('a damaged capture throws nothing but a clear error', () => {
  const damage = fc.array(fc.tuple(fc.nat(200), fc.nat(255)), { minLength: 1 });
  const property = fc.property(fc.constantFrom(pcap, pcapng), damage, (format, changes) => {
    const capture = format(frames.slice(0, 3));
    for (const [at, byte] of changes) capture[at] = byte;
    try {
      read(capture);
    } catch (error) {
      expect(error).toBeInstanceOf(SourceError);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('a gzipped capture of reordered RTP gives the records of the file', () => {
  const packets = cut(recording).map((payload, i) => ethernet(v4(udp(rtp(payload, i)))));
  packets.splice(3, 2, packets[4], packets[3]);
  expect(klvdump(['-'], gzipSync(pcapng(packets)))).toMatchObject({ stdout: expected, stderr: '', status: 0 });
});

test('of several flows the first is read, and --flow takes another', () => {
  const other = cut(buildRecording({ seconds: 1 })).map((payload) => ethernet(v6(udp(payload, 6000))));
  const path = file('two.pcap', pcap([ethernet(v4(udp(zeros(40), 53))), frames[0], ...other, ...frames.slice(1)]));
  expect(klvdump([path])).toMatchObject({ stdout: expected, stderr: expect.stringContaining('--flow [ff15::1]:6000') });
  for (const flow of ['6000', '[FF15:0::1]:6000']) expect(klvdump([path, '--flow', flow]).records).toHaveLength(10);
  expect(klvdump([path, '--flow', '239.1.1.1'])).toMatchObject({ stdout: expected, stderr: '' });
  const stderr = expect.stringContaining('one of 239.1.1.1:5000, [ff15::1]:6000');
  expect(klvdump([path, '--flow', '1'])).toMatchObject({ status: 2, stderr });
});

test.each([
  ['gzip without its end', gzipSync(recording).subarray(0, -6), /gzip data is damaged or cut off/],
  ['gzip in two members', join(...cut(recording, 9000).map((part) => gzipSync(part))), /^$/],
  ['gzip with zeros after it', join(gzipSync(recording), zeros(100_000)), /^$/],
  ['a capture that is cut off', join(pcap(frames), zeros(5)), /midst of a frame/],
  ['a capture with a wild length', join(pcap(frames), zeros(16).fill(255)), /capture is damaged/],
])('%s loses no record', (_, bytes, warning) => {
  const stderr = expect.stringMatching(warning);
  expect(klvdump([file('input', bytes)])).toMatchObject({ stdout: expected, stderr, status: 0 });
});

test('a fragment that was left over is not joined to a later datagram with its number', () => {
  const [old, whole] = [udp(recording.subarray(1316, 2632)), udp(recording.subarray(0, 1316))];
  const frames = [
    v4(whole),
    v4(old.subarray(800), 7, 100),
    v4(whole.subarray(0, 800), 7, 0x2000),
    v4(whole.subarray(800), 7, 100),
  ];
  const capture = pcap(frames.map(ethernet));
  // The last two come 9 s later.
  for (let at = 24, i = 0; at < capture.length; at += 16 + capture.readUInt32LE(at + 8), i++)
    capture.writeUInt32LE(i < 2 ? 1 : 10, at);
  const [out, codes] = [[], []];
  const reader = new FlowReader(
    {},
    (bytes) => out.push(bytes),
    (code) => codes.push(code),
  );
  reader.push(capture);
  reader.end();
  expect([join(...out), codes]).toEqual([join(whole.subarray(8), whole.subarray(8)), ['capture']]);
});

test.each([96, 700])('a snap length of %i is named', (size) => {
  const capture = pcap([ethernet(v4(udp(recording.subarray(0, 1316)))).subarray(0, size)]);
  capture.writeUInt32LE(1400, 24 + 12);
  expect(klvdump([], capture).stderr).toContain('snap length');
});
