import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';
import { PROBLEMS } from '../src/base/problems.js';
import { RULE_NAMES } from '../src/check/rules/index.js';

const ORDER =
  'base klv misb transport psi net mp4 video geo flight export import remux info check diff report io cli'.split(' ');

const sources = new Map(
  readdirSync('src', { recursive: true })
    .map((file) => file.replaceAll('\\', '/'))
    .filter((file) => /\/.*\.ts$/.test(file))
    .map((file) => [file, readFileSync(`src/${file}`, 'utf8')]),
);

/** What a file imports, at its start or later: other files by their path in src/, and packages by name. */
function importsOf(file) {
  const found = (sources.get(file) ?? readFileSync(`src/${file}`, 'utf8')).matchAll(
    /(?:(?:import|export) (type )?[^;']*?from |import\()'([^']+)'/g,
  );
  return Array.from(found, ([, isType, name]) => ({
    isType,
    name: name.startsWith('.') ? posix.join(posix.dirname(file), name.replace(/\.js$/, '.ts')) : name,
  }));
}

const rankOf = (name) => ORDER.indexOf(name.startsWith('node:') ? 'io' : name.split('/')[0]);
const filesWhere = (test) => [...sources].filter(([file, text]) => test(file, text)).map(([file]) => file);

test('each folder imports only from those above it, and Node only from io on', () => {
  expect(new Set([...sources.keys()].map((file) => file.split('/')[0]))).toEqual(new Set(ORDER));
  expect(filesWhere((file) => importsOf(file).some(({ name }) => rankOf(name) > rankOf(file)))).toEqual([]);
});

test('no file needs a value of its own through others', () => {
  const needs = new Map(
    [...sources.keys()].map((file) => [
      file,
      importsOf(file).filter(({ isType, name }) => !isType && sources.has(name)),
    ]),
  );
  const inCycle = (file) => {
    const reached = new Set(needs.get(file).map(({ name }) => name));
    for (const other of reached) for (const { name } of needs.get(other)) reached.add(name);
    return reached.has(file);
  };
  expect(filesWhere(inCycle)).toEqual([]);
});

test('what a browser gets of the library imports nothing from Node', () => {
  const { browser } = JSON.parse(readFileSync('package.json', 'utf8'));
  const isReplaced = (file) => `./dist/lib/${file.replace(/\.ts$/, '.js')}` in browser;
  const reached = new Set(['index.ts']);
  const needs = (file) => importsOf(file).flatMap(({ isType, name }) => (isType || isReplaced(name) ? [] : [name]));
  for (const file of reached) for (const name of needs(file)) if (sources.has(name)) reached.add(name);
  expect(reached).toContain('io/reader.ts');
  expect([...reached].filter((file) => needs(file).some((name) => name.startsWith('node:')))).toEqual([]);
});

test('a class or a type has one meaning in the whole project', () => {
  const names = [...sources.values()].flatMap((text) =>
    Array.from(text.matchAll(/^(?:export )?(?:class|interface|type) (\w+)/gm), ([, name]) => name),
  );
  expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
});

test('no code outside misb/ names a standard to compare with', () => {
  expect(filesWhere((file, text) => !file.startsWith('misb/') && /[=!]== '(ST|EG) \d/.test(text))).toEqual([]);
});

test('each problem code has a rule that exists, and its line in the manual', () => {
  const manual = readFileSync('docs/damage.md', 'utf8');
  for (const [name, { rule, code = name }] of Object.entries(PROBLEMS)) {
    expect([null, ...RULE_NAMES], name).toContain(rule);
    expect(manual).toContain(`\`${code}\``);
  }
});
