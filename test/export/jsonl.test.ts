import fc from 'fast-check';
import { expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { Output } from '../../src/base/output.js';
import { FastJsonWriter } from '../../src/export/fast-json.js';
import { toRecord } from '../../src/flight/record.js';
import { Scanner } from '../../src/flight/scanner.js';
import { uasDatalink } from '../../src/misb/st0601.js';
import { item, packetOf } from '../support/packet.js';
import { buildRecording } from '../support/recording.js';

/** Checks each line that the fast writer takes on, and returns how many it took. */
function compare(bytes, numeric) {
  let line = '';
  let taken = 0;
  const out = new Output((written) => (line += Buffer.from(written)));
  const writer = new FastJsonWriter(out, numeric);
  const scanner = new Scanner({
    onPacket(packet) {
      const [rounded, exact] = [true, false].map((round) =>
        toRecord({ ...packet, memory: new Map(packet.memory) }, { numeric, round }),
      );
      line = '';
      if (!writer.write(packet)) return;
      taken++;
      out.flush();
      const record = JSON.parse(line);
      // Comparing text holds the keys to their order too.
      expect(JSON.stringify(record)).toBe(JSON.stringify(rounded));
      for (const [name, value] of Object.entries(exact.fields)) {
        const { linear } = uasDatalink.items[name].codec;
        if (linear && value !== null)
          expect(Math.abs(record.fields[name] - value)).toBeLessThanOrEqual(linear.scale / 10);
      }
    },
  });
  scanner.push(bytes);
  scanner.end();
  return taken;
}

const anyItem = fc.integer({ min: 2, max: 143 }).chain((tag) => {
  const { size = 3 } = uasDatalink.byTag.get(tag).codec;
  const fitting = fc.uint8Array({ minLength: size, maxLength: size });
  const edges = fc.constantFrom(0, 0x7f, 0x80, 0xff).map((first) => new Uint8Array(size).with(0, first));
  const recent = fitting.map((bytes) => (size === 8 ? bytes.with(0, 0).with(1, 6) : bytes));
  return fc.oneof(fitting, edges, recent, fc.uint8Array({ maxLength: 12 })).map((value) => ({ tag, value }));
});

test("the fast output equals the library's records", () => {
  let taken = 0;
  const packet = fc
    .uniqueArray(anyItem, { selector: ({ tag }) => tag, maxLength: 20 })
    .map((items) => packetOf(...items.map(({ tag, value }) => item(tag, value))));
  const property = fc.property(fc.array(packet, { minLength: 1 }), fc.boolean(), (packets, numeric) => {
    taken += compare(concat([...packets, ...packets]), numeric);
  });
  fc.assert(property, { seed: 5, numRuns: 400 });
  expect(taken).toBeGreaterThan(2000);
});

test('an ordinary flight goes the fast way throughout', () => {
  expect(compare(buildRecording({ rate: 30, firstPts: 2 ** 33 - 9e4, corners: true }), false)).toBe(90);
});
