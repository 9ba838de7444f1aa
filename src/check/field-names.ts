import { resolveFields } from '../flight/stages/fields.js';
import type { SetDefinition } from '../klv/set.js';
import { withStandardSets } from '../misb/index.js';
import { type CheckConfig, ConfigError } from './config.js';

/** The dotted name of the field that a name or an ST 0601 tag stands for. */
export function fieldNamed(word: string, sets: readonly SetDefinition[] = []): string {
  try {
    return resolveFields([word], withStandardSets(sets))[0].join('.');
  } catch (error) {
    throw error instanceof RangeError ? new ConfigError(error.message) : error;
  }
}

export function withFieldNames(config: CheckConfig, sets?: readonly SetDefinition[]): CheckConfig {
  const { requiredFields = [], ranges = {} } = config;
  return {
    ...config,
    requiredFields: requiredFields.map((word) => fieldNamed(word, sets)),
    ranges: Object.fromEntries(Object.entries(ranges).map(([word, range]) => [fieldNamed(word, sets), range])),
  };
}
