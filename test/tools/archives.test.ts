import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { BIN, scratch } from '../support/cli.js';
import { buildRecording } from '../support/recording.js';

const file = scratch();
const recipe = readFileSync('docs/archives.md', 'utf8').split('## Beyond one machine')[1];
const block = (language: string) => recipe.split(`\`\`\`${language}\n`)[1].split('```')[0];

test('the recipe in the manual spreads the files, and queries their dumps', async () => {
  mkdirSync(file('archive/day 2'), { recursive: true });
  file('archive/a.ts', buildRecording());
  file('archive/day 2/a.ts', buildRecording({ seconds: 2 }));
  file('archive/bad.ts', 'no recording');
  // GNU parallel's name for this machine.
  file('machines', ':\n');
  chmodSync(file('klvdump', `#!/bin/sh\nexec '${process.execPath}' '${BIN}' "$@"\n`), 0o755);
  const env = { ...process.env, HOME: file(), PATH: `${file()}:${process.env.PATH}` };
  execFileSync('bash', ['-c', `${block('sh')}true`], { cwd: file(), env, stdio: 'ignore' });
  const jobs = readFileSync(file('jobs.log'), 'utf8').trim().split('\n').slice(1);
  expect(jobs.map((line) => line.split('\t')[6]).sort()).toEqual(['0', '0', '2']);

  const database = await (await DuckDBInstance.create()).connect();
  const result = await database.runAndReadAll(block('sql').replace("'dumps/", `'${file('dumps')}/`));
  expect(result.getRowObjectsJson()).toMatchObject([
    { filename: file('dumps/archive/a.ts.jsonl'), records: '30', began: '2025-06-15 15:06:40' },
    { filename: file('dumps/archive/day 2/a.ts.jsonl'), records: '20' },
  ]);
});
