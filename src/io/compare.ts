import { type Chunks, peek } from '../base/chunks.js';
import type { Notify } from '../base/problems.js';
import { isText } from '../base/text.js';
import { fieldNamed } from '../check/field-names.js';
import { type Compared, PacketSide } from '../diff/compared.js';
import { type Diff, diffSides } from '../diff/pairing.js';
import { StoredSide } from '../diff/stored.js';
import type { ReadOptions } from '../flight/klv-demuxer.js';
import { Scanner, selectStreams } from '../flight/scanner.js';
import { isNumeric } from '../import/dump.js';
import { readEntries } from '../import/entries.js';
import type { EntryOptions } from '../import/telemetry-entry.js';
import { withStandardSets } from '../misb/index.js';
import { batchesOf } from './reader.js';

export interface DiffOptions extends Pick<ReadOptions, 'pids' | 'programs' | 'sets'> {
  /** Fields to leave out. A set's name covers its members. */
  ignore?: readonly string[];
  /** How far numbers may differ: all alike, or by field name with `*` for the rest. */
  tolerance?: number | Record<string, number>;
  /** Seconds by which a packet may move against the video. */
  maxShift?: number;
}

/** `a` and `b` are the names of the two inputs. */
export type DiffReport = { a: string; b: string } & Diff;

/** One side: a recording, or the text of a stored dump or a log. */
export interface DiffInput extends Chunks, Omit<EntryOptions, 'sets'> {
  name: string;
  notify: Notify;
  /** Makes an error say which side it came from. */
  blame(error: unknown): unknown;
}

const HEAD_SIZE = 4096;

export async function compare(a: DiffInput, b: DiffInput, options: DiffOptions): Promise<DiffReport> {
  const { tolerance = {}, maxShift } = options;
  const sets = withStandardSets(options.sets);
  const select = selectStreams(options.pids, options.programs);
  const named = (word: string) => (word === '*' ? word : fieldNamed(word, sets));
  const amounts = Object.entries(typeof tolerance === 'number' ? { '*': tolerance } : tolerance);
  const leniency = {
    ignore: options.ignore?.map(named),
    tolerances: new Map(amounts.map(([word, amount]) => [named(word), amount])),
    maxShift,
  };
  const heads = [await peek(a, HEAD_SIZE), await peek(b, HEAD_SIZE)];
  const numeric = heads.some(([head]) => isNumeric(head));

  async function* compared(input: DiffInput, [head, chunks]: [Uint8Array, Chunks]): AsyncGenerator<Compared[]> {
    try {
      if (isText(head)) {
        const side = new StoredSide(sets, numeric);
        for await (const entry of readEntries(chunks, { sets, warn: input.warn, isCut: input.isCut })) {
          if (select?.(entry.pid ?? null, entry.program ?? null) ?? true) yield [side.take(entry)];
        }
      } else {
        const ready: Compared[] = [];
        const side = new PacketSide(numeric);
        const scanner = new Scanner({
          sets,
          select,
          onNotice: input.notify,
          onPacket: (packet) => ready.push(side.take(packet)),
        });
        yield* batchesOf(chunks, scanner, ready);
      }
    } catch (error) {
      throw input.blame(error);
    }
  }

  const sides = [compared(a, heads[0]), compared(b, heads[1])];
  try {
    return { a: a.name, b: b.name, ...(await diffSides(sides[0], sides[1], leniency)) };
  } finally {
    for (const side of sides) await side.return([]);
  }
}
