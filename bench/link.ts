import { anyFlight, randomFrom, score, TRIALS } from '../scripts/simulate/link.js';
import { printTable } from './measure.js';

/** Scores each kind of link on so many flights of a minute, each with a seed of its own. */
export function linkRun(flights: number): void {
  const rows = (['sync', 'async'] as const).flatMap((carriage) =>
    Object.entries(TRIALS).map(([name, trial]) => {
      const scores = Array.from({ length: flights }, (_, seed) => {
        const random = randomFrom(1000 + seed);
        return score(trial(anyFlight(carriage, 60, random), random));
      });
      const sum = (key: keyof (typeof scores)[0]) => scores.reduce((total, each) => total + each[key], 0);
      const longest = Math.max(...scores.map((each) => each.longest));
      return [`${carriage}, ${name}`, sum('sound'), sum('lost'), sum('twice'), sum('time'), longest, sum('frame')];
    }),
  );
  printTable('link', [['', 'sound', 'lost', 'twice', 'wrong time', 'longest, s', 'wrong frame'], ...rows]);
}
