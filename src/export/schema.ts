import type { JsonSchema } from '../base/values.js';
import type { Codec } from '../klv/codec.js';
import { nullable } from '../klv/codecs/structures.js';
import type { Item, SetDefinition } from '../klv/set.js';

const orNull = (type: string) => ({ type: [type, 'null'] });
const TEXT = { type: 'string' };
const HEX = { type: 'string', pattern: '^([0-9A-F]{2})*$' };

/** The JSON Schema of a record, without --numeric, made from the tables of these sets. */
export function recordSchema(sets: readonly SetDefinition[]): JsonSchema {
  const names = new Map<SetDefinition, string>();
  const $defs: Record<string, JsonSchema> = {};

  function reference(set: SetDefinition): JsonSchema {
    if (!names.has(set)) {
      const name = `${set.standard.replace(/\W/g, '')}-${names.size}`;
      names.set(set, name);
      $defs[name] = {
        properties: Object.fromEntries([...set.byTag.values()].map((item) => [item.name, itemSchema(item)])),
      };
    }
    return { type: ['object', 'null'], $ref: `#/$defs/${names.get(set)}` };
  }

  function valueSchema({ schema, set }: Codec<unknown>): JsonSchema {
    if (!set) return nullable(schema);
    return schema?.type === 'array' ? { ...orNull('array'), items: reference(set) } : reference(set);
  }

  function itemSchema({ codec, repeats, title, unit }: Item): JsonSchema {
    return {
      title: unit ? `${title} (${unit})` : title,
      ...(repeats ? { type: 'array', items: valueSchema(codec) } : valueSchema(codec)),
    };
  }

  const standards = [...new Set(sets.map((set) => set.standard))];
  const byStandard = standards.map((standard) => ({
    if: { properties: { standard: { const: standard } } },
    // biome-ignore lint/suspicious/noThenProperty: it is JSON Schema's keyword
    then: { properties: { fields: { anyOf: sets.filter((set) => set.standard === standard).map(reference) } } },
  }));
  const problem = { code: TEXT, message: TEXT, tag: { type: 'integer' }, field: TEXT, hex: HEX };
  const always = {
    pts: { ...orNull('integer'), minimum: 0, maximum: 2 ** 33 - 1 },
    ptsSource: { enum: ['pes', 'video', 'pcr', null] },
    time: orNull('number'),
    program: orNull('integer'),
    pid: orNull('integer'),
    offset: { type: 'integer' },
    standard: orNull('string'),
    checksum: { enum: ['ok', 'bad', 'missing', null] },
    fields: { type: 'object' },
  };
  return {
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    title: 'klvdump record',
    type: 'object',
    required: Object.keys(always),
    properties: {
      ...always,
      key: HEX,
      value: HEX,
      raw: HEX,
      file: TEXT,
      frame: orNull('integer'),
      frameTimeStamp: TEXT,
      special: { type: 'object', additionalProperties: TEXT },
      problems: { type: 'array', items: { type: 'object', required: ['code', 'message'], properties: problem } },
    },
    allOf: byStandard,
    $defs,
  };
}
