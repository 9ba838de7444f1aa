import { Ajv, type ErrorObject } from 'ajv';
import { suggest } from './suggest.js';
import type { JsonSchema } from './values.js';

const ajv = new Ajv({
  allErrors: true,
  verbose: true,
  strict: false,
  strictNumbers: true,
  meta: false,
  validateSchema: false,
});

/** A misspelt key explains a missing one, and a wrong type is often only that of the other choice. */
const TELLING = [
  'additionalProperties',
  'const',
  'enum',
  'minimum',
  'maximum',
  'minLength',
  'pattern',
  'required',
  'type',
];

/** What is wrong with parsed JSON by a JSON Schema, in one sentence that names the place. `whole` names the root. */
export function faultIn(json: unknown, schema: JsonSchema, whole: string): string | undefined {
  const validate = ajv.compile(schema);
  if (validate(json)) return undefined;
  const all = validate.errors ?? [];
  // A value of the wrong type is in no list of words either.
  const errors = all.filter(
    ({ keyword, data, parentSchema }) =>
      keyword !== 'enum' || parentSchema?.type !== 'string' || typeof data === 'string',
  );
  const rank = ({ keyword }: ErrorObject) => (TELLING.includes(keyword) ? TELLING.indexOf(keyword) : TELLING.length);
  const [error] = errors.toSorted((a, b) => rank(a) - rank(b) || b.instancePath.length - a.instancePath.length);
  const { keyword, params, data, parentSchema = {}, instancePath } = error;
  const path = instancePath
    .replace(/\/(\d+)(?=\/|$)/g, '[$1]')
    .replaceAll('/', '.')
    .replace(/^\./, '');
  const name = path || whole;
  switch (keyword) {
    case 'additionalProperties':
      return unknownWord(
        path ? `key in ${path}:` : 'key',
        params.additionalProperty,
        Object.keys(parentSchema.properties),
      );
    case 'enum':
      return unknownWord(name, String(data), params.allowedValues.map(String));
    case 'minimum':
    case 'maximum':
      return `${name} must be at ${keyword === 'minimum' ? 'least' : 'most'} ${params.limit}`;
    case 'minLength':
      return `${name} must not be empty`;
    case 'required':
      return `${name} needs "${params.missingProperty}"`;
    case 'type': {
      const types = errors
        .filter((each) => each.keyword === keyword && each.instancePath === instancePath)
        .map((each) => each.params.type);
      const expected = [...new Set(types)].map((type) => `${/^[aeiou]/.test(type) ? 'an' : 'a'} ${type}`).join(' or ');
      return `${name} must be ${expected}, not ${JSON.stringify(data).slice(0, 40)}`;
    }
    default:
      return `${name}: ${parentSchema.description ? `expected ${parentSchema.description}` : error.message}`;
  }
}

function unknownWord(what: string, word: string, known: readonly string[]): string {
  const near = suggest(word, known);
  return `unknown ${what} "${word}"; ${near ? `did you mean "${near}"?` : `expected one of ${known.join(', ')}`}`;
}
