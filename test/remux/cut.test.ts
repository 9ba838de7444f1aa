import { expect, test } from 'vitest';
import { klvdump, scratch } from '../support/cli.js';
import { demux } from '../support/demux.js';
import { changed, flipClock, inDecodeOrder, joinUnits, KLV, listUnits, moveKlv, VIDEO } from '../support/units.js';

const path = scratch();
const named = (prefix, seconds, rest = {}) =>
  listUnits({
    seconds,
    video: { bFrames: true },
    edit: (fields, index) => ({ ...fields, missionId: `${prefix}${index}` }),
    ...rest,
  });
const whole = named('A', 30);
const flipped = (pid, field, index) => changed(whole, pid, (unit) => flipClock(unit, field, 28), index);

test.each([
  ['behind a join to the same PTS', [...named('B', 10), ...whole], 22],
  [
    'behind a join, without a PTS',
    [...named('B', 10, { carriage: 'async' }), ...named('A', 30, { carriage: 'async' })],
    22,
  ],
  ['with the video 10 s ahead', moveKlv(whole, () => 100), 12],
  ['with the KLV 10 s ahead', moveKlv(whole, () => -100), 12],
  ['with KLV in decoding order', inDecodeOrder(whole), 12],
  ['behind a flipped PTS of a frame', flipped(VIDEO, 'pts', 50), 12],
  ['with a flipped PTS in its key frame', flipped(VIDEO, 'pts', 120), 12],
  ['with a flipped PTS in its KLV', flipped(KLV, 'pts', 125), 12],
])('a clip has its own frames and KLV, with unbroken counters: %s', (_, units, from) => {
  const { bytes } = klvdump([
    'cut',
    path('whole.ts', joinUnits(units)),
    '--from',
    `${from}.3`,
    '--to',
    `${from + 2}.4`,
  ]);
  const { records, codes } = demux(bytes);
  expect(records.map(({ time, fields }) => [time, fields.missionId]).sort(([a], [b]) => a - b)).toEqual(
    Array.from({ length: 25 }, (_, index) => [index / 10, `A${120 + index}`]),
  );
  expect(codes.filter((code) => code !== 'clock-damage')).toEqual([]);
  expect(klvdump(['locate', '-', '--frame', '0'], bytes).records[0]).toMatchObject({ key: true, last: { frame: 24 } });
});

test.each([0, 100, -100])('a clip without --to goes on to the end, with the KLV %i packets late', (by) => {
  const { bytes } = klvdump(['cut', path('long.ts', joinUnits(moveKlv(named('A', 60), () => by))), '--from', '12.3']);
  const { records, codes } = demux(bytes);
  expect([records.map(({ fields }) => fields.missionId), codes]).toEqual([
    Array.from({ length: 480 }, (_, index) => `A${120 + index}`),
    [],
  ]);
  expect(klvdump(['locate', '-', '--frame', '0'], bytes).records[0].last.frame).toBe(479);
});
