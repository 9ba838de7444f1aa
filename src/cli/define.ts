import { readFileSync } from 'node:fs';
import { Option } from 'commander';
import { decodeText } from '../base/text-file.js';
import { parseDefinitions } from '../import/set-definition.js';
import type { SetDefinition } from '../klv/set.js';
import { standardSets } from '../misb/index.js';
import { Failure } from './failure.js';

export interface DefineFlags {
  define?: string[];
}

export const defineOption = () =>
  new Option('--define <file>', "private sets and vendors' ST 0601 tags, from JSON").argParser(
    (path: string, earlier: string[] = []) => [...earlier, path],
  );

/** The sets of the --define files, and behind them the standard ones. */
export function setsFor({ define = [] }: DefineFlags): readonly SetDefinition[] {
  let sets: SetDefinition[] = [];
  for (const path of define) {
    const text = decodeText(readFileSync(path));
    try {
      sets = parseDefinitions(text, sets);
    } catch (error) {
      throw new Failure(
        `${path}: ${error instanceof SyntaxError ? 'not valid JSON: ' : ''}${(error as Error).message}`,
      );
    }
  }
  return [...sets, ...standardSets];
}
