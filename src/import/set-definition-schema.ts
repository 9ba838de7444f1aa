import { closedObject, type JsonSchema } from '../base/values.js';

const text = { type: 'string', minLength: 1 };
const number = { type: 'number' };
const whole = (minimum: number, maximum: number) => ({ type: 'integer', minimum, maximum });
const items = { $ref: '#/definitions/items' };
const table = { tags: { enum: ['oid', 1, 2, 4] }, lengths: { enum: ['ber', 1, 2, 4] }, items };

/** What each type of item takes, and which of that it needs. */
const TYPES: Record<string, [JsonSchema, string[]]> = {
  uint: [{ size: whole(1, 8) }, []],
  int: [{ size: whole(1, 8) }, []],
  'unsigned-mapped': [{ size: whole(1, 4), min: number, max: number }, ['size', 'min', 'max']],
  'signed-mapped': [{ size: whole(1, 4), max: number }, ['size', 'max']],
  imapb: [{ size: whole(1, 8), min: number, max: number }, ['min', 'max']],
  enumeration: [
    {
      size: whole(1, 4),
      labels: {
        type: 'object',
        propertyNames: { pattern: '^\\d+$', description: 'codes in digits' },
        additionalProperties: text,
      },
    },
    ['labels'],
  ],
  flags: [{ size: whole(1, 4), bits: { type: 'array', items: { type: 'string' } } }, ['bits']],
  float: [{}, []],
  text: [{}, []],
  bytes: [{}, []],
  uuid: [{}, []],
  time: [{}, []],
  set: [table, ['items']],
};

const common = {
  tag: whole(0, 2 ** 32 - 1),
  type: { enum: Object.keys(TYPES) },
  unit: text,
  repeats: { type: 'boolean' },
  default: {},
};

/** `then` is JSON Schema's keyword. */
const when = (condition: JsonSchema, schema: JsonSchema) =>
  Object.fromEntries([
    ['if', condition],
    ['then', schema],
  ]);

const item = {
  type: 'object',
  properties: common,
  required: ['tag', 'type'],
  allOf: Object.entries(TYPES).map(([type, [own, required]]) =>
    when(
      { properties: { type: { const: type } }, required: ['type'] },
      closedObject({ ...Object.fromEntries(Object.keys(common).map((key) => [key, {}])), ...own }, { required }),
    ),
  ),
};

const set = closedObject(
  {
    standard: text,
    key: text,
    checksum: closedObject(
      { tag: whole(0, 127), type: { enum: ['sum16', 'crc16', 'crc32'] } },
      { required: ['tag', 'type'] },
    ),
    ...table,
  },
  { required: ['standard', 'items'] },
);

/** Validates a file of `--define`, and is published as docs/set-definition.schema.json. */
export const DEFINITIONS_SCHEMA = closedObject(
  {
    $schema: { type: 'string' },
    version: { const: 1, description: '1, the only version that this klvdump reads' },
    sets: { type: 'array', items: set },
  },
  {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'klvdump set definitions',
    required: ['version', 'sets'],
    definitions: {
      items: {
        type: 'object',
        propertyNames: { pattern: '^[A-Za-z]\\w*$', description: 'names of letters, digits and _' },
        additionalProperties: item,
      },
    },
  },
);
