import { describe, expect, test } from 'vitest';
import { concat, fromHex } from '../../src/base/bytes.js';
import { readKlv } from '../../src/index.js';
import { buildCell } from '../../src/transport/packetizer.js';
import { klvdump, scratch } from '../support/cli.js';
import { cut } from '../support/live.js';
import { box, emsg, FTYP, fragment, INIT, movie } from '../support/mp4.js';
import { buildRecording, listPackets } from '../support/recording.js';

const file = scratch();
const packets = listPackets({ seconds: 0.6 });
const TIMES = [0, 0.1, 0.2, 0.3, 0.4, 0.5];
const picture = (time: number) => fragment(1, time, [new Uint8Array(9)]);

async function read(source) {
  const [records, notices] = [[], []];
  for await (const record of readKlv(source, { onNotice: ({ code }) => notices.push(code) })) records.push(record);
  return { records, notices, times: records.map(({ time }) => time) };
}

async function* streamed(bytes: Uint8Array) {
  // One buffer for all, as a pipe has it.
  const buffer = new Uint8Array(61);
  for (const piece of cut(bytes, 61)) {
    buffer.set(piece);
    yield buffer.subarray(0, piece.length);
  }
}

describe.each([
  ['bytes', (bytes) => bytes],
  ['a stream', streamed],
  ['a file', (bytes) => file('a.mp4', bytes)],
])('from %s', (_, sourceOf) => {
  // biome-ignore format: a table
  test.each(Object.entries({
    'a track': movie(packets, { tablesFirst: true }),
    'a track of AU cells': movie(packets.map(buildCell), { tablesFirst: true }),
    'a track with no times, by its stamps': movie(packets, { tablesFirst: true, duration: 0 }),
    fragments: concat([INIT, picture(7000), fragment(2, 7000, packets.slice(0, 4)), fragment(2, 7400, packets.slice(4))]),
    events: concat([INIT, ...packets.map((klv, i) => emsg(1, 7000 + 100 * i, klv)), picture(7000)]),
    'events of version 0': concat([INIT, ...[0, 3].flatMap((n) => [...[0, 1, 2].map((i) => emsg(0, 100 * i, packets[n + i])), picture(7000 + 100 * n)])]),
    'events with no movie': concat(packets.map((klv, i) => emsg(1, 7000 + 100 * i, klv))),
    'a clock that begins again': concat([INIT, picture(7000), fragment(2, 7000, packets.slice(0, 4)), fragment(2, 0, packets.slice(4))]),
  }))('%s', async (_, bytes) => {
    expect(await read(sourceOf(bytes))).toMatchObject({ times: TIMES, notices: [] });
  });
});

test('a record has the track, the PTS and the offset of its sample, and an edit shifts it', async () => {
  const bytes = movie(packets, { edit: [500, -1, 0, 100, 0, 0] });
  const [, second] = (await read(bytes)).records;
  expect(second).toMatchObject({ pid: 2, pts: 54_000, ptsSource: 'pes', time: 0.6, checksum: 'ok' });
  expect(bytes.subarray(second.offset, second.offset + packets[1].length)).toEqual(packets[1]);
});

test.each([
  ['a stream with its tables last', streamed(movie(packets))],
  ['an MP4 that was never finished', concat([FTYP, box('mdat', packets)])],
  ['Matroska', concat([fromHex('1A45DFA3'), ...packets.flatMap((klv) => [fromHex('A3060E2B34'), klv])])],
  ['MXF', concat([fromHex('060E2B34020501010D01020101020400 03 060E2B'), ...packets])],
  ['MPEG-PS', streamed(concat(packets.flatMap((klv) => [fromHex('000001BA44'), klv])))],
])('%s is searched for keys, and has no PTS', async (_, source) => {
  const { records, ...rest } = await read(source);
  expect(rest).toEqual({ times: TIMES, notices: ['no-pts'] });
  expect(records.map(({ pts }) => pts)).toEqual(Array(6).fill(null));
});

test('a file that is cut off gives its whole samples, and says so', async () => {
  const bytes = movie(packets, { tablesFirst: true });
  expect(await read(bytes.subarray(0, -9))).toMatchObject({ times: TIMES.slice(0, 5), notices: ['truncated'] });
});

test.each([
  [box('djmd'), "DJI's own"],
  [box('gpmd'), "GoPro's own"],
  [box('mett', 0, 1, '\0application/octet-stream;type=com.parrot.videometadata3\0'), "Parrot's own"],
  [box('tmcd'), 'holds no KLV'],
])('a container without KLV is refused, with its maker named (%#)', async (entry, words) => {
  const bytes = movie([Buffer.from('DEVC and more')], { entry });
  await expect(read(bytes)).rejects.toMatchObject({
    name: 'InputError',
    kind: 'MP4',
    message: expect.stringContaining(words),
  });
});

test('each command takes an MP4, or says that it needs MPEG-TS', () => {
  const path = file('b.mov', movie(packets));
  expect(klvdump(['info', path, '-f', 'json']).records[0]).toMatchObject({ container: 'MP4', klv: { count: 6 } });
  expect(klvdump(['diff', path, '-'], buildRecording({ seconds: 0.6 })).status).toBe(0);
  expect(klvdump(['check', path, '--strict']).status).toBe(0);
  expect(klvdump(['cut', path])).toMatchObject({ status: 2, stderr: expect.stringContaining('this is MP4') });
});

test('HLS with fMP4', async () => {
  file('init.mp4', INIT);
  for (const n of [0, 3])
    file(`${n}.m4s`, concat([...[0, 1, 2].map((i) => emsg(1, 100 * (n + i), packets[n + i])), picture(100 * n)]));
  const list = file(
    'a.m3u8',
    '#EXTM3U\n#EXT-X-MAP:URI="init.mp4"\n#EXTINF:1,\n0.m4s\n#EXTINF:1,\n3.m4s\n#EXT-X-ENDLIST\n',
  );
  expect(await read(list)).toMatchObject({ times: TIMES, notices: [] });
});
