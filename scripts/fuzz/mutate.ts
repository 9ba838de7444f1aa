import { concat } from '../../src/base/bytes.js';

/** Gives a whole number below its argument. */
export type Random = (below: number) => number;

export function seeded(seed: number): Random {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  return (below) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % Math.max(1, below);
  };
}

/** Bytes that mean something to a parser: limits of lengths, the sync byte, a key's first byte, and JSON's marks. */
const EDGES = [0, 1, 0x06, 0x47, 0x7f, 0x80, 0x81, 0x82, 0x84, 0x88, 0xff, ...new TextEncoder().encode('"{[-9,\n')];

/** A copy with a few bytes flipped, overwritten, cut, added or repeated. */
export function mutate(original: Uint8Array, random: Random): Uint8Array {
  let bytes = Uint8Array.from(original) as Uint8Array;
  for (let count = 1 + random(4); count > 0; count--) {
    const at = random(bytes.length);
    const size = 1 + random(random(2) ? 4 : 200);
    const kind = random(8);
    if (kind < 2) bytes[at] ^= 1 << random(8);
    else if (kind < 4) bytes[at] = EDGES[random(EDGES.length)];
    else if (kind === 4) bytes.fill(EDGES[random(EDGES.length)], at, at + size);
    else {
      const from = random(bytes.length);
      const added =
        kind === 5
          ? []
          : kind === 6
            ? bytes.subarray(from, from + size)
            : Array.from({ length: size }, () => random(256));
      bytes = concat([bytes.subarray(0, at), added, bytes.subarray(at + (kind === 5 ? size : 0))]);
    }
  }
  return bytes;
}

export const pick = <T>(choices: readonly T[], random: Random) => choices[random(choices.length)];
