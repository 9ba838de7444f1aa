import { plainName } from './text.js';

/** The candidate that `word` most likely misspells, if any is near. Case and punctuation do not count. */
export function suggest(word: string, candidates: Iterable<string>): string | undefined {
  const wanted = plainName(word).slice(0, 100);
  let best: string | undefined;
  let least = Math.max(2, Math.floor(wanted.length / 4)) + 1;
  for (const candidate of candidates) {
    const name = plainName(candidate);
    // A part of a name is a poorer match than a slip of the finger.
    const asPart = wanted.length >= 3 && name.includes(wanted) ? 2 + name.length / 1000 : Infinity;
    const distance = Math.min(asPart, editDistance(wanted, name));
    if (distance < least) [best, least] = [candidate, distance];
  }
  return best;
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, i) => i);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++)
      next.push(Math.min(row[j + 1] + 1, next[j] + 1, row[j] + (a[i] === b[j] ? 0 : 1)));
    row = next;
  }
  return row[b.length];
}
