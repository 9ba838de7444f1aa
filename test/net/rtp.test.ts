import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DatagramStream, REORDER_WAIT } from '../../src/net/rtp.js';
import { cut, rtp } from '../support/live.js';
import { buildRecording, listPackets } from '../support/recording.js';

const payloads = cut(buildRecording(), 188).slice(0, 40);
const hex = (parts) => Buffer.concat(parts).toString('hex');

function receive(datagrams, gap = 1) {
  const out = [];
  const codes = [];
  const stream = new DatagramStream(
    (bytes) => out.push(bytes),
    (code) => codes.push(code),
  );
  for (const [index, datagram] of datagrams.entries()) {
    stream.expire(index * gap);
    stream.push(datagram, index * gap);
  }
  stream.end();
  return { bytes: hex(out), codes };
}

test('any order and any duplicates give the stream, across the wrap of the numbers', () => {
  const packets = payloads.map((payload, index) => rtp(payload, 65520 + index));
  const orders = fc.shuffledSubarray([...packets, ...packets.slice(10, 20)], { minLength: 50 });
  const isWhole = (order) => expect(receive(order, 0.1)).toEqual({ bytes: hex(payloads), codes: [] });
  fc.assert(
    fc.property(orders, (order) => void isWhole(order)),
    { seed: 1 },
  );
});

test('a packet that is too late is reported once, and left out', () => {
  const packets = payloads.map((payload, index) => rtp(payload, index));
  packets.push(...packets.splice(5, 1));
  expect(receive(packets, REORDER_WAIT / 3)).toEqual({ bytes: hex(payloads.toSpliced(5, 1)), codes: ['rtp-loss'] });
});

test.each([
  ['a new source', 0, 8, 1],
  ['far lower numbers', 50000, 7, 1],
  ['the same numbers after a silence', 0, 7, 600],
])('a restart with %s loses nothing', (_, first, ssrc, gap) => {
  const packets = payloads.map((each, i) => (i < 20 ? rtp(each, i) : rtp(each, first + i - 20, { ssrc })));
  expect(receive(packets, gap)).toEqual({ bytes: hex(payloads), codes: ['restart'] });
});

test.each([20_000, 50_000])('a dropout of %i packets is a loss', (lost) => {
  const packets = payloads.map((each, i) => rtp(each, i < 20 ? i : i + lost, { timestamp: i < 20 ? i : i + 9e6 }));
  expect(receive(packets)).toEqual({ bytes: hex(payloads), codes: ['rtp-loss'] });
});

test.each([1, 900])('copies that come late are dropped, %i ms apart', (gap) => {
  const many = Array.from({ length: 700 }, (_, i) => rtp(payloads[i % 40], i, { timestamp: i }));
  const { bytes, codes } = receive(many.toSpliced(690, 0, ...many.slice(3, 9)), gap);
  expect([bytes.length, codes]).toEqual([2 * 188 * 700, []]);
});

test('packets of 204 bytes', () => {
  const long = payloads.map((each) => Buffer.concat([each, Buffer.alloc(16)]));
  expect(receive(long.map((each, i) => rtp(each, i))).bytes).toBe(hex(long));
});

test.each([0, 1])(
  'a plain stream whose datagrams look like RTP by turns passes whole, from the first on: %i',
  (odd) => {
    const plain = payloads.map((each, i) =>
      i % 2 === odd ? Buffer.concat([Buffer.alloc(12, 0x80), each]) : each.subarray(5),
    );
    expect(receive(plain)).toEqual({ bytes: hex(plain), codes: [] });
  },
);

test('RTP can take over from a plain stream', () => {
  expect(receive(payloads.map((each, i) => (i < 9 ? each : rtp(each, i)))).bytes).toBe(hex(payloads));
});

test('contributors, extensions, padding and RTCP are not payload', () => {
  const packet = rtp(Buffer.from([1, 1, 1, 1, 0xbe, 0xde, 0, 1, 2, 2, 2, 2, ...payloads[0], 0, 0, 3]), 1);
  packet[0] = 0xb1;
  const report = Buffer.from([0x80, 200, 0, 6, ...new Uint8Array(24)]);
  expect(receive([packet, report, rtp(payloads[1], 2)]).bytes).toBe(hex(payloads.slice(0, 2)));
});

test('a plain datagram that happens to begin like RTP passes whole', () => {
  const plain = [payloads[0], new Uint8Array(1472).fill(0x80), payloads[1]];
  expect(receive(plain).bytes).toBe(hex(plain));
});

test.each([0, 1, 2])('the loss of part %i of a KLV unit costs that unit alone', (part) => {
  const units = listPackets().slice(0, 4);
  const packets = units.flatMap((unit, timestamp) =>
    cut(unit, Math.ceil(unit.length / 3)).map((each, i) =>
      rtp(each, 3 * timestamp + i, { timestamp, marker: i === 2 }),
    ),
  );
  expect(receive(packets.toSpliced(3 + part, 1))).toEqual({ bytes: hex(units.toSpliced(1, 1)), codes: ['rtp-loss'] });
});
