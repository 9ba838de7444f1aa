import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { BIN } from '../support/cli.js';

test("the README's jq recipes give what they say", () => {
  const recipes = readFileSync('README.md', 'utf8').match(/^klvdump .*\| jq .*$/gm);
  const shell = (recipe) =>
    execFileSync('sh', ['-c', `klvdump() { "$0" "${BIN}" "$@"; }; ${recipe}`, process.execPath], { encoding: 'utf8' });
  expect(recipes.map((recipe) => shell(recipe).split('\n')[0])).toEqual([
    '0,46.804497753,8.20000003',
    '1312.12',
    '1206000',
  ]);
});
