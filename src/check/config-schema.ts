import { ADJUSTABLE_RULES, RULES, type Rule } from './rules/index.js';

/** The part of JSON Schema that the configuration needs. */
export interface Schema {
  $schema?: string;
  title?: string;
  description?: string;
  default?: unknown;
  type?: 'object' | 'array' | 'string' | 'number' | 'integer' | 'boolean';
  enum?: readonly string[];
  minimum?: number;
  minLength?: number;
  items?: Schema;
  properties?: Record<string, Schema>;
  additionalProperties?: false | Schema;
  required?: string[];
  anyOf?: Schema[];
}

export const CLASSIFICATIONS = ['UNCLASSIFIED', 'RESTRICTED', 'CONFIDENTIAL', 'SECRET', 'TOP SECRET'];

const severity: Schema = { type: 'string', enum: ['error', 'warning', 'info', 'off'] };

function object(properties: Record<string, Schema>, more: Schema = {}): Schema {
  return { type: 'object', ...more, properties, additionalProperties: false };
}

function ruleSchema({ summary, limits }: Rule): Schema {
  const numbers = Object.entries(limits).map(([name, value]): [string, Schema] => [
    name,
    { type: 'number', default: value, ...(value >= 0 && { minimum: 0 }) },
  ]);
  return { description: summary, anyOf: [severity, object({ severity, ...Object.fromEntries(numbers) })] };
}

const waiver = object(
  {
    rule: { type: 'string', enum: ADJUSTABLE_RULES },
    count: { type: 'integer', minimum: 1, description: 'The most occurrences in one file that are excused.' },
    reason: { type: 'string', minLength: 1 },
    file: { type: 'string', minLength: 1, description: 'Applies only to paths that end with this.' },
  },
  { required: ['rule', 'count', 'reason'] },
);

/** Validates the configuration, and is published as docs/check-config.schema.json. */
export const CONFIG_SCHEMA = object(
  {
    $schema: { type: 'string' },
    strict: { type: 'boolean', description: 'Warnings fail the run too.' },
    rules: object(Object.fromEntries(ADJUSTABLE_RULES.map((name) => [name, ruleSchema(RULES[name])]))),
    waivers: { type: 'array', items: waiver },
    requiredFields: { type: 'array', items: { type: 'string' }, description: 'Fields that must be sent.' },
    minRate: { type: 'number', minimum: 0, description: 'KLV packets a second, on average.' },
    minDuration: { type: 'number', minimum: 0, description: 'Seconds from the first KLV packet to the last.' },
    ranges: {
      type: 'object',
      description: 'Bounds by field name, in the units of the dump.',
      additionalProperties: object({ min: { type: 'number' }, max: { type: 'number' } }),
    },
    geofence: {
      description: 'GeoJSON polygons that the sensor must stay in, or their path from this file.',
      anyOf: [{ type: 'string', minLength: 1 }, { type: 'object' }],
    },
    classification: { type: 'string', enum: CLASSIFICATIONS },
  },
  { $schema: 'http://json-schema.org/draft-07/schema#', title: 'klvdump check configuration' },
);
