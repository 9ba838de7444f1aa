import { mkdirSync, readFileSync } from 'node:fs';
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { expect, test } from 'vitest';
import { RULE_NAMES } from '../../src/check/rules/index.js';
import { DEMO, klvdump, scratch } from '../support/cli.js';
import { buildRecording } from '../support/recording.js';

const file = scratch();
const HOSTILE = '</failure>&\n::error::%0A\x1b[2J';
const sound = file('sound.ts', buildRecording());
const remarked = file(
  'remarked.ts',
  buildRecording({
    edit(fields, i) {
      if (i > 9) fields.securityLocalSet.caveats = HOSTILE;
    },
  }),
);
const verdicts = (run) => JSON.parse(run.stdout).files.map((f) => [f.passed, ...f.findings.map(({ rule }) => rule)]);

test('the demo flight has no finding', () => {
  expect(klvdump(['check', '--strict', DEMO])).toMatchObject({ status: 0, stdout: `PASS ${DEMO}\n`, stderr: '' });
});

test('standard input is checked', () => {
  expect(klvdump(['check'], buildRecording()).stdout).toBe('PASS standard input\n');
});

test('warnings fail only under --strict', () => {
  expect([[], ['--strict']].map((flags) => klvdump(['check', remarked, ...flags]).status)).toEqual([0, 1]);
});

test('folders are searched, and an unreadable file does not stop the others', () => {
  mkdirSync(file('day/late'), { recursive: true });
  file('day/a.ts', 'not a recording');
  file('day/late/b.TS', buildRecording());
  const run = klvdump(['check', file('absent.ts'), file('day'), '--format', 'json']);
  expect(verdicts(run)).toEqual([[false, 'unreadable'], [false, 'unreadable'], [true]]);
  expect(run.status).toBe(2);
});

test('--jobs gives the same report, and the files that are passed over are named once', () => {
  mkdirSync(file('many'));
  for (const [index, name] of ['a.ts', 'b.ts', 'c.ts'].entries())
    file(`many/${name}`, buildRecording({ rate: 8 + index }));
  file('many/clip.mp4', 'x');
  const [alone, together] = [[], ['--jobs', '2']].map((flags) =>
    klvdump(['check', file('many'), '--strict', ...flags]),
  );
  expect(alone).toMatchObject({ status: 1, stdout: expect.stringContaining('1 passed, 2 failed') });
  expect(alone.stderr).toMatch(/^.*passed over 1 file.*clip\.mp4\n$/);
  expect([together.status, together.stdout, together.stderr]).toEqual([1, alone.stdout, alone.stderr]);
});

test('a configuration saved on Windows works, finds its geofence, and yields to flags', () => {
  file(
    'area.json',
    JSON.stringify({
      type: 'Polygon',
      coordinates: [
        [
          [0, 0],
          [1, 0],
          [1, 1],
        ],
      ],
    }),
  );
  const text = '\ufeff{\r\n"minRate": 20,\r\n"minDuration": 9,\r\n"geofence": ".\\\\area.json"\r\n}\r\n';
  const config = file('config.json', Buffer.from(text, 'utf16le'));
  const run = klvdump(['check', sound, '--config', config, '--min-rate', '5', '--format', 'json']);
  expect(verdicts(run)).toEqual([[false, 'min-duration', 'geofence']]);
});

test('each flag sets its rule', () => {
  const flags = '--require 4 --range slantRange=..10.5 --classification secret --rule klv-gap.maxSeconds=0.05';
  const run = klvdump(['check', sound, ...flags.split(' '), '--waive', 'klv-gap:29:a: b', '--format', 'json']);
  expect(verdicts(run)).toEqual([[false, 'required-field', 'field-range', 'classification', 'klv-gap']]);
  expect(run.stdout).toContain('"waived": "a: b"');
});

test.each([
  [['--rule', 'altitud=off'], 'did you mean "altitude"'],
  [['--range', 'slantRange=9..1'], 'min is above max'],
  [['--config', file('ansi.json', Buffer.from('{"geofence":"Z\xfcrich.json"}', 'latin1'))], 'Save it as UTF-8'],
  [['--min-rate', 'fast'], 'must be a number'],
  [['--config', file('comma.json', '{\n"strict": true,\n}')], 'line 3: not valid JSON'],
])('wrong settings are refused (%#)', (flags, message) => {
  const run = klvdump(['check', sound, ...flags]);
  expect(run).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
});

test('JUnit is well formed, and is written for a failed run', () => {
  expect(klvdump(['check', sound, remarked, '--strict', '--format', 'junit', '-o', file('out.xml')]).status).toBe(1);
  const xml = readFileSync(file('out.xml'), 'utf8');
  expect(XMLValidator.validate(xml)).toBe(true);
  const { testsuites } = new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '' }).parse(xml);
  expect(testsuites).toMatchObject({ tests: '2', failures: '1' });
  expect(testsuites.testsuite[1].testcase).toMatchObject({ name: 'security-change', failure: { type: 'warning' } });
});

test('text from a recording drives neither GitHub nor a terminal', () => {
  const { stdout } = klvdump(['check', remarked, '--format', 'github']);
  expect(stdout).toMatch(/^::warning file=[^,:]+,title=security-change::[^\n]+%250A[^\n]+\n/);
  expect(stdout.match(/^::/gm)).toHaveLength(1);
  expect(stdout + klvdump(['check', remarked]).stdout).not.toContain('\x1b');
});

test('--count does not take the rest of the video for a gap', () => {
  const run = klvdump(['check', file('long.ts', buildRecording({ seconds: 9 })), '--count', '5', '--format', 'json']);
  expect(verdicts(run)).toEqual([[true]]);
});

test('a folder without recordings does not pass', () => {
  mkdirSync(file('none'));
  expect(klvdump(['check', file('none')])).toMatchObject({
    status: 2,
    stdout: expect.stringContaining('no recordings'),
  });
});

test('--list-rules explains every rule', () => {
  const { stdout } = klvdump(['check', '--list-rules']);
  expect(
    [...stdout.matchAll(/^(\S+) \(.*\n {2}\S.*\n {2}What to do: \S.*\n {2}Source: \S/gm)].map(([, name]) => name),
  ).toEqual(RULE_NAMES);
});
