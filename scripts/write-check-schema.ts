// Writes docs/check-config.schema.json. Run `npm run format` after it.
import { writeFileSync } from 'node:fs';
import { CONFIG_SCHEMA } from '../src/check/config-schema.js';

writeFileSync('docs/check-config.schema.json', `${JSON.stringify(CONFIG_SCHEMA, null, 2)}\n`);
