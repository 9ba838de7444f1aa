import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { toHex } from '../../src/base/bytes.js';
import { Scanner } from '../../src/flight/scanner.js';
import { SectionCollector } from '../../src/psi/tables/collector.js';
import { DEMO, klvdump } from '../support/cli.js';
import { buildPackets } from '../support/recording.js';

const PUBLIC = '../shared/acceptance/public';
const compile = (source: string) => klvdump(['tables', '--compile'], source);
const pat = (version: number) => `<PAT transport_stream_id="1" version="${version}"/>`;

function sectionsOf(bytes: Uint8Array) {
  const found: string[] = [];
  const observer = new SectionCollector((section, pid) => found.push(`${pid} ${toHex(section)}`));
  const scanner = new Scanner({ observer });
  scanner.push(bytes);
  scanner.end();
  return found;
}

test('each table is printed once, with its place', () => {
  const { records, stderr } = klvdump(['tables', DEMO]);
  expect(records).toMatchObject([{ table: 'PAT', pid: 0, offset: 0, version: 0 }, { table: 'PMT' }]);
  expect(stderr).toBe('');
  expect(klvdump(['tables', DEMO, '--pid', '0', '-f', 'text']).stdout).toMatch(/^PAT PID=0 .*\n {2}service .*\n\n$/);
});

test('a new version is printed, and a bad CRC is counted', () => {
  const { bytes } = compile(`<tsduck>${[0, 0, 1, 1, 2].map(pat).join('')}</tsduck>`);
  bytes[4 * 188 + 9] ^= 1;
  const { records, stderr } = klvdump(['tables'], bytes);
  expect(records.map(({ version }) => version)).toEqual([0, 1]);
  expect(stderr).toContain('psi-crc');
});

test('a PMT takes its PID from the PAT', () => {
  const { bytes } = compile(`<tsduck><PAT transport_stream_id="1" network_PID="16">
    <service service_id="7" program_map_PID="0x100"/></PAT><PMT service_id="7"/></tsduck>`);
  expect(klvdump(['tables'], bytes).records.map(({ pid }) => pid)).toEqual([0, 256]);
});

test.each([
  ['<tsduck><PAT/></tsduck>', 'table 1: PAT: transport_stream_id is missing'],
  [`<tsduck>${pat(32)}</tsduck>`, 'version: 32 does not fit in 5 bits'],
  ['<tsduck><PAT versoin="1"/></tsduck>', 'unknown attribute "versoin"'],
  ['<tsduck><PMT service_id="1"/></tsduck>', 'PMT needs a PID'],
  ['<tsduck>\n<PAT></tsduck>', 'line 2'],
  ['{"table":"CAT"}\n{"table":"XYZ"}', 'line 2: unknown table "XYZ"'],
  ['{"table":"TDT","utcTime":"2025-02-30 00:00:00"}', 'expected YYYY-MM-DD'],
  ['', 'no tables'],
])('--compile refuses %j', (source, message) => {
  expect(compile(source)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
});

test('bare KLV has no tables', () => {
  expect(klvdump(['tables'], buildPackets())).toMatchObject({ status: 1, stdout: '' });
});

const broadcasts = existsSync(PUBLIC) ? readdirSync(PUBLIC).filter((name) => /^broadcast-.*\.ts$/.test(name)) : [];
test.each([DEMO, ...broadcasts.map((name) => `${PUBLIC}/${name}`)])(
  '%s goes to XML and back',
  (path) => {
    const xml = klvdump(['tables', path, '--format', 'xml']);
    expect(xml.stderr).not.toContain('malformed');
    expect(sectionsOf(compile(xml.stdout).bytes)).toEqual(sectionsOf(readFileSync(path)));
  },
  30_000,
);
