import { faultIn } from '../base/validate.js';
import { closedObject, type JsonSchema } from '../base/values.js';
import { LEVELS } from '../misb/st0102.js';
import { type CheckConfig, ConfigError } from './config.js';
import { ADJUSTABLE_RULES, RULES, type Rule } from './rules/index.js';

const severity: JsonSchema = { type: 'string', enum: ['error', 'warning', 'info', 'off'] };

function ruleSchema({ summary, limits }: Rule): JsonSchema {
  const numbers = Object.entries(limits).map(([name, value]): [string, JsonSchema] => [
    name,
    { type: 'number', default: value, ...(value >= 0 && { minimum: 0 }) },
  ]);
  return { description: summary, anyOf: [severity, closedObject({ severity, ...Object.fromEntries(numbers) })] };
}

const waiver = closedObject(
  {
    rule: { type: 'string', enum: ADJUSTABLE_RULES },
    count: { type: 'integer', minimum: 1, description: 'The most occurrences in one file that are excused.' },
    reason: { type: 'string', minLength: 1 },
    file: { type: 'string', minLength: 1, description: 'Applies only to paths that end with this.' },
  },
  { required: ['rule', 'count', 'reason'] },
);

/** Validates the configuration, and is published as docs/check-config.schema.json. */
export const CONFIG_SCHEMA = closedObject(
  {
    $schema: { type: 'string' },
    strict: { type: 'boolean', description: 'Warnings fail the run too.' },
    rules: closedObject(Object.fromEntries(ADJUSTABLE_RULES.map((name) => [name, ruleSchema(RULES[name])]))),
    waivers: { type: 'array', items: waiver },
    requiredFields: { type: 'array', items: { type: 'string' }, description: 'Fields that must be sent.' },
    minRate: { type: 'number', minimum: 0, description: 'KLV packets a second, on average.' },
    minDuration: { type: 'number', minimum: 0, description: 'Seconds from the first KLV packet to the last.' },
    ranges: {
      type: 'object',
      description: 'Bounds by field name, in the units of the dump.',
      additionalProperties: closedObject({ min: { type: 'number' }, max: { type: 'number' } }),
    },
    geofence: {
      description: 'GeoJSON polygons that the sensor must stay in, or their path from this file.',
      anyOf: [{ type: 'string', minLength: 1 }, { type: 'object' }],
    },
    classification: { type: 'string', enum: LEVELS },
  },
  { $schema: 'http://json-schema.org/draft-07/schema#', title: 'klvdump check configuration' },
);

/** Checks parsed JSON against the schema. */
export function parseConfig(json: unknown): CheckConfig {
  const fault = faultIn(json, CONFIG_SCHEMA, 'the configuration');
  if (fault) throw new ConfigError(fault);
  const config = json as CheckConfig;
  for (const [field, { min = -Infinity, max = Infinity }] of Object.entries(config.ranges ?? {})) {
    if (min > max) throw new ConfigError(`ranges.${field}: min is above max`);
    if (min === -Infinity && max === Infinity) throw new ConfigError(`ranges.${field} needs min or max`);
  }
  return config;
}
