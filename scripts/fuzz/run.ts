// `npm run fuzz -- [count] [first]`: inputs are numbered, and each number always gives the same input.
import { seeded } from './mutate.js';
import { READERS } from './readers.js';
import { TARGETS } from './targets.js';

const [count = 20_000, first = 0] = process.argv.slice(2).map(Number);
const targets = Object.entries({ ...TARGETS, ...READERS });
const faults = new Map<string, number>();
for (let number = first; number < first + count; number++) {
  const [name, target] = targets[number % targets.length];
  try {
    await target(seeded(number));
  } catch (error) {
    if (!faults.has(name)) console.error(`${name} fails on input ${number} (npm run fuzz -- 1 ${number}):`, error);
    faults.set(name, (faults.get(name) ?? 0) + 1);
  }
}
const failed = [...faults.values()].reduce((sum, each) => sum + each, 0);
console.log(`fuzz: ${count - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
