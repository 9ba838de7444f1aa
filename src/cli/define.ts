import { readFileSync } from 'node:fs';
import { Option } from 'commander';
import { decodeText } from '../base/text.js';
import type { SetDefinition } from '../klv/set.js';
import { withStandardSets } from '../misb/index.js';
import { Failure } from './failure.js';

export interface DefineFlags {
  define?: string[];
}

export const defineOption = () =>
  new Option('--define <file>', "private sets and vendors' ST 0601 tags, from JSON").argParser(
    (path: string, earlier: string[] = []) => [...earlier, path],
  );

/** The sets of the --define files, and behind them the standard ones. */
export async function setsFor({ define = [] }: DefineFlags): Promise<readonly SetDefinition[]> {
  let sets: SetDefinition[] = [];
  for (const path of define) {
    const { parseDefinitions } = await import('../import/set-definition.js');
    const text = decodeText(readFileSync(path));
    try {
      sets = parseDefinitions(text, sets);
    } catch (error) {
      throw new Failure(
        `${path}: ${error instanceof SyntaxError ? 'not valid JSON: ' : ''}${(error as Error).message}`,
      );
    }
  }
  return withStandardSets(sets);
}
