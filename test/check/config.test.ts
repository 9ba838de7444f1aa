import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { withRules } from '../../scripts/rules-text.js';
import { CONFIG_SCHEMA, parseConfig } from '../../src/check/config-schema.js';
import { Geofence } from '../../src/check/geofence.js';
import { RULES } from '../../src/check/rules/index.js';
import { DEFINITIONS_SCHEMA } from '../../src/import/set-definition-schema.js';
import { check, tripped } from './support.js';

const published = JSON.parse(readFileSync('docs/check-config.schema.json', 'utf8'));
const validate = new Ajv().compile(published);
const manual = readFileSync('docs/check.md', 'utf8');

const unpadded = (text) => text.replace(/ +/g, ' ').replace(/-+/g, '-');

test('the published schemas and the table of rules are current: run `npm run docs`', () => {
  expect(published).toEqual(CONFIG_SCHEMA);
  expect(JSON.parse(readFileSync('docs/set-definition.schema.json', 'utf8'))).toEqual(DEFINITIONS_SCHEMA);
  expect(unpadded(withRules(manual))).toBe(unpadded(manual));
  for (const name in RULES) expect(unpadded(manual)).toContain(`| \`${name}\` | ${RULES[name].severity} |`);
});

test("the manual's example is valid", () => {
  const example = JSON.parse(/```json(.*?)```/s.exec(manual)[1]);
  expect(validate(parseConfig(example))).toBe(true);
});

test.each([
  [{ minrate: 5 }, 'did you mean "minRate"'],
  [{ rules: { 'klv-gaps': 'off' } }, 'did you mean "klv-gap"'],
  [{ rules: { 'klv-gap': { maxSecond: 1 } } }, 'did you mean "maxSeconds"'],
  [{ rules: { 'klv-gap': 'warn' } }, 'did you mean "warning"'],
  [{ rules: { 'klv-gap': 3 } }, 'must be a string or an object'],
  [{ rules: { unreadable: 'off' } }, 'unknown key'],
  [{ minRate: -1 }, 'at least 0'],
  [{ waivers: [{ rule: 'checksum', count: 1 }] }, 'waivers[0] needs "reason"'],
  [[], 'must be an object'],
])('%j is refused here and by the schema', (config, message) => {
  expect(() => parseConfig(config)).toThrow(message);
  expect(validate(config)).toBe(false);
});

test('an unknown field gets a suggestion', () => {
  expect(() => check({}, { requiredFields: ['misionId'] })).toThrow('missionId');
});

const gaps = { seconds: 3, edit: (_, index) => (index % 10 ? null : undefined) };
const tight = { rules: { 'klv-gap': { maxSeconds: 0.95 } } };

test('limits and severities can be set', () => {
  expect(tripped(gaps)).toEqual([]);
  expect(check(gaps, { rules: { 'klv-gap': { maxSeconds: 0.95, severity: 'warning' } } })).toMatchObject([
    { severity: 'warning', count: 2, allowed: 0.95 },
  ]);
});

test.each([
  [{ count: 2 }, 'info'],
  [{ count: 1 }, 'error'],
  [{ count: 2, file: 'day/1.ts' }, 'info'],
  [{ count: 2, file: 'y/1.ts' }, 'error'],
])('the waiver %j leaves %s', (waiver, severity) => {
  const [finding] = check(
    gaps,
    { ...tight, waivers: [{ rule: 'klv-gap', reason: 'known', ...waiver }] },
    'f\\day\\1.ts',
  );
  expect([finding.severity, finding.waived]).toEqual([severity, severity === 'info' ? 'known' : undefined]);
});

test('a geofence has holes, and may cross the antimeridian', () => {
  const square = (x, size) => [
    [x - size, -size],
    [x + size, -size],
    [x + size, size],
    [x - size, size],
  ];
  const geometry = { type: 'MultiPolygon', coordinates: [[square(0, 2), square(0, 1)], [square(180, 1)]] };
  const fence = new Geofence({ type: 'FeatureCollection', features: [{ type: 'Feature', geometry }] });
  expect([0, 1.5, 3, 179.5, -179.5].map((x) => fence.contains(0, x))).toEqual([false, true, false, true, true]);
  expect(() => new Geofence({ type: 'Point', coordinates: [1, 2] })).toThrow('no Polygon');
  expect(() => new Geofence({ type: 'Polygon', coordinates: [square(0, 5000)] })).toThrow('[longitude, latitude]');
});
