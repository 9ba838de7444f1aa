// Writes what the manual takes from the source: the two schemas, and the table of rules. `npm run docs` runs it.
import { readFileSync, writeFileSync } from 'node:fs';
import { CONFIG_SCHEMA } from '../src/check/config-schema.js';
import { DEFINITIONS_SCHEMA } from '../src/import/set-definition-schema.js';
import { withRules } from './rules-text.js';

writeFileSync('docs/check-config.schema.json', `${JSON.stringify(CONFIG_SCHEMA, null, 2)}\n`);
writeFileSync('docs/set-definition.schema.json', `${JSON.stringify(DEFINITIONS_SCHEMA, null, 2)}\n`);
writeFileSync('docs/check.md', withRules(readFileSync('docs/check.md', 'utf8')));
