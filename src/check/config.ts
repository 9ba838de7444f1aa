import { suggest } from '../base/suggest.js';
import { CONFIG_SCHEMA, type Schema } from './config-schema.js';
import type { RuleName, Severity } from './rules/index.js';

export interface Waiver {
  rule: RuleName;
  count: number;
  reason: string;
  file?: string;
}

export type RuleSetting = { severity?: Severity | 'off' } & Record<string, number | string | undefined>;

/** See docs/check-config.schema.json. */
export interface CheckConfig {
  strict?: boolean;
  rules?: Partial<Record<RuleName, Severity | 'off' | RuleSetting>>;
  waivers?: Waiver[];
  requiredFields?: string[];
  minRate?: number;
  minDuration?: number;
  ranges?: Record<string, { min?: number; max?: number }>;
  /** GeoJSON. The command also takes its path. */
  geofence?: string | object;
  classification?: string;
}

export class ConfigError extends Error {}

/** Checks parsed JSON against the schema. */
export function parseConfig(json: unknown): CheckConfig {
  validate(json, CONFIG_SCHEMA, '');
  const config = json as CheckConfig;
  for (const [field, { min = -Infinity, max = Infinity }] of Object.entries(config.ranges ?? {})) {
    if (min > max) throw new ConfigError(`ranges.${field}: min is above max`);
    if (min === -Infinity && max === Infinity) throw new ConfigError(`ranges.${field} needs min or max`);
  }
  return config;
}

/** `over` wins, setting by setting; lists are joined. */
export function mergeConfigs(base: CheckConfig, over: CheckConfig): CheckConfig {
  const expand = (setting: string | RuleSetting = {}) =>
    typeof setting === 'string' ? { severity: setting } : setting;
  const rules = Object.entries(over.rules ?? {}).map(([name, setting]) => [
    name,
    { ...expand(base.rules?.[name as RuleName]), ...expand(setting) },
  ]);
  return {
    ...base,
    ...over,
    rules: { ...base.rules, ...Object.fromEntries(rules) },
    waivers: [...(base.waivers ?? []), ...(over.waivers ?? [])],
    requiredFields: [...new Set([...(base.requiredFields ?? []), ...(over.requiredFields ?? [])])],
    ranges: { ...base.ranges, ...over.ranges },
  };
}

/** The error for a word that is not among the known ones. */
export function unknownWord(what: string, word: string, known: readonly string[], hint = ''): ConfigError {
  const near = suggest(word, known);
  const advice = near ? `did you mean "${near}"?` : hint || `expected one of ${known.join(', ')}`;
  return new ConfigError(`unknown ${what} "${word}"; ${advice}`);
}

function hasType(value: unknown, type: Schema['type']): boolean {
  if (type === 'integer') return Number.isInteger(value);
  if (type === 'number') return Number.isFinite(value);
  return type === (Array.isArray(value) ? 'array' : value === null ? 'null' : typeof value);
}

function validate(value: unknown, schema: Schema, path: string): void {
  const name = path || 'the configuration';
  const choices = schema.anyOf ?? [schema];
  const choice = choices.find(({ type }) => hasType(value, type));
  if (!choice) {
    const types = choices.map(({ type = '' }) => `${/^[aeiou]/.test(type) ? 'an' : 'a'} ${type}`);
    throw new ConfigError(`${name} must be ${types.join(' or ')}, not ${JSON.stringify(value).slice(0, 40)}`);
  }
  const { enum: words, minimum = -Infinity, minLength = 0, items } = choice;
  if (typeof value === 'string') {
    if (words && !words.includes(value)) throw unknownWord(name, value, words);
    if (value.length < minLength) throw new ConfigError(`${name} must not be empty`);
  } else if (typeof value === 'number') {
    if (value < minimum) throw new ConfigError(`${name} must be at least ${minimum}`);
  } else if (Array.isArray(value)) {
    if (items) for (const [i, item] of value.entries()) validate(item, items, `${path}[${i}]`);
  } else if (typeof value === 'object' && value) validateObject(value, choice, path);
}

function validateObject(value: object, schema: Schema, path: string): void {
  const { properties = {}, additionalProperties, required = [] } = schema;
  for (const [key, member] of Object.entries(value)) {
    const inner = Object.hasOwn(properties, key) ? properties[key] : additionalProperties;
    if (inner === false) throw unknownWord(path ? `key in ${path}:` : 'key', key, Object.keys(properties));
    if (inner && member !== undefined) validate(member, inner, path ? `${path}.${key}` : key);
  }
  const missing = required.find((key) => !(key in value));
  if (missing) throw new ConfigError(`${path} needs "${missing}"`);
}
