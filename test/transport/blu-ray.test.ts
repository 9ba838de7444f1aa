import { expect, test } from 'vitest';
import { concat, fromHex } from '../../src/base/bytes.js';
import { Packetizer } from '../../src/transport/packetizer.js';
import { buildPat, buildPmt } from '../../src/transport/programs.js';
import { describeStream } from '../../src/transport/stream-types.js';
import { klvdump } from '../support/cli.js';

const NONE = new Uint8Array(0);
const HDMV = fromHex('0504 48444D56');
const CUEI = fromHex('0504 43554549');

function recording(descriptors: Uint8Array) {
  const packetizer = new Packetizer();
  const streams = [0x80, 0x86, 0x90, 0xea].map((streamType) => ({
    pid: 0x1000 + streamType,
    streamType,
    descriptors: NONE,
  }));
  const program = { number: 1, pmtPid: 0x100, pcrPid: 0x1fff, version: 0, descriptors, streams };
  const tables = () => [packetizer.section(0, buildPat(program)), packetizer.section(0x100, buildPmt(program))];
  return concat([...tables(), ...tables(), ...tables()]);
}

test('info gives the streams of an HDMV program their Blu-ray meanings', () => {
  const streams = (descriptors: Uint8Array) =>
    klvdump(['info', '--format', 'json'], recording(descriptors)).records[0].programs[0].streams;
  expect(streams(HDMV)).toMatchObject([
    { type: 'audio', codec: 'LPCM' },
    { type: 'audio', codec: 'DTS-HD MA' },
    { type: 'subtitles', codec: 'PGS subtitles' },
    { type: 'video', codec: 'VC-1' },
  ]);
  expect(streams(NONE)).toMatchObject([{ codec: null }, { codec: 'SCTE 35 cues' }, { codec: null }, { codec: 'VC-1' }]);
});

test.each([
  [HDMV, NONE, 'DTS-HD MA audio'],
  [CUEI, HDMV, 'SCTE 35 cues'],
  [fromHex('0504 4B4C5641'), HDMV, 'KLV'],
])("a stream's own registration comes first: %#", (descriptors, programDescriptors, name) => {
  expect(describeStream({ streamType: 0x86, descriptors, programDescriptors })).toBe(`${name} (stream type 0x86)`);
});

test('the listing of a recording without KLV has Blu-ray names', () => {
  expect(klvdump([], recording(HDMV)).stderr).toContain('DTS-HD MA audio (stream type 0x86)');
});
