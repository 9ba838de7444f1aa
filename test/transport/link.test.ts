import { expect, test } from 'vitest';
import { anyFlight, bytesOf, randomFrom, score, TRIALS } from '../../scripts/simulate/link.js';
import { klvdump } from '../support/cli.js';

const SEEDS = 6;

// `npm run bench -- link` tries longer flights, and many more.
test.each(Object.keys(TRIALS).map((name, kind) => [name, kind]))(
  'every sound packet is printed once, at its time: %s',
  (name, kind) => {
    for (const carriage of ['sync', 'async']) {
      let [sound, mistimed] = [0, 0];
      for (let seed = SEEDS * kind; seed < SEEDS * (kind + 1); seed++) {
        const random = randomFrom(seed);
        const result = score(TRIALS[name](anyFlight(carriage, 12, random), random));
        expect(result, `${carriage}, seed ${seed}`).toMatchObject({ lost: 0, twice: 0, frame: 0, program: 0 });
        expect(result.longest).toBeLessThanOrEqual(1);
        sound += result.sound;
        mistimed += result.time;
      }
      expect(sound).toBeGreaterThan(100);
      expect(mistimed).toBeLessThanOrEqual(carriage === 'sync' ? 0 : 0.005 * sound);
    }
  },
);

test.each(['2% reordered', '2% duplicated', 'an outage of 2 to 30 s'])(
  'check takes this for no jump of the clock: %s',
  (name) => {
    const bytes = bytesOf(
      TRIALS[name]({ seconds: 30, rate: 30, klvRate: 10, video: { frameBytes: 60 } }, randomFrom(1)),
    );
    const rules = JSON.parse(klvdump(['check', '-', '--format', 'json'], bytes).stdout).files[0].findings.map(
      ({ rule }) => rule,
    );
    expect([rules.includes('continuity'), rules.includes('clock-jump')]).toEqual([true, false]);
  },
);
