// Each target feeds one mutated input to a parser, and throws on anything but a result or that parser's own refusal.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { concat, fromHex, toHex } from '../../src/base/bytes.js';
import { crc32 } from '../../src/base/checksums.js';
import { Output } from '../../src/base/output.js';
import { SourceError } from '../../src/base/problems.js';
import { decodeText, toJson } from '../../src/base/text.js';
import { Checker } from '../../src/check/checker.js';
import { ConfigError } from '../../src/check/config.js';
import { parseConfig } from '../../src/check/config-schema.js';
import { FeatureBuilder } from '../../src/export/features.js';
import { JsonLines } from '../../src/export/jsonl.js';
import { InputError } from '../../src/flight/recognise.js';
import { toRecord } from '../../src/flight/record.js';
import { Rows } from '../../src/flight/rows.js';
import { Scanner, type ScannerOptions } from '../../src/flight/scanner.js';
import { Merger } from '../../src/flight/stages/merge.js';
import { parseDefinitions } from '../../src/import/set-definition.js';
import { InfoCollector } from '../../src/info/collector.js';
import { loadEarth } from '../../src/io/earth.js';
import { Login } from '../../src/io/sources/rtsp-login.js';
import { bigEndian, encodeBerLength, valueStartAt } from '../../src/klv/ber.js';
import { FlowReader } from '../../src/net/flows.js';
import { parsePlaylist } from '../../src/net/playlist.js';
import { DatagramStream } from '../../src/net/rtp.js';
import { RtspParser, saysBye } from '../../src/net/rtsp.js';
import { controlled, parseSdp } from '../../src/net/sdp.js';
import { encodeSection, parseSection } from '../../src/psi/tables/index.js';
import { SectionAssembler } from '../../src/transport/sections.js';
import { FrameReader } from '../../src/video/frames.js';
import { item, packetOf } from '../../test/support/packet.js';
import { buildRecording, listPackets, splitPackets } from '../../test/support/recording.js';
import { vectors } from '../../test/support/vectors.js';
import { mutate, pick, type Random } from './mutate.js';

const example = (page: string) =>
  new TextEncoder().encode(/```json\n(.*?)```/s.exec(readFileSync(`docs/${page}.md`, 'utf8'))?.[1]);

function allowing(refusals: (new (...args: never[]) => Error)[], action: () => unknown): void {
  try {
    action();
  } catch (error) {
    if (!refusals.some((refusal) => error instanceof refusal)) throw error;
  }
}

function scan(bytes: Uint8Array, options: ScannerOptions, cut = 0): Scanner {
  const scanner = new Scanner(options);
  allowing([InputError], () => {
    scanner.push(bytes.subarray(0, cut));
    scanner.push(bytes.subarray(cut));
    scanner.end();
  });
  return scanner;
}

const earth = await loadEarth();
let line = '';
const out = new Output((bytes) => {
  line += Buffer.from(bytes).toString();
});

/** Dumps, merges and maps the input, and returns its sound packets in hex. */
function dump(bytes: Uint8Array, random: Random): string[] {
  const sound: string[] = [];
  const lines = new JsonLines(out);
  const rows = new Rows({ round: true, raw: true });
  const merger = new Merger();
  const map = new FeatureBuilder(toJson, { earth, estimate: true, warn() {} });
  const observer = new FrameReader(() => {});
  const onPacket: ScannerOptions['onPacket'] = (packet) => {
    const view = merger.merge(rows.read(packet));
    const record = toRecord(view);
    assert(
      !record.problems?.some(({ message }) => /undefined|is not a function|Invalid (typed )?array/.test(message)),
      toJson(record.problems ?? null),
    );
    line = '';
    lines.write(view);
    out.flush();
    assert.equal(line, `${toJson(record)}\n`);
    map.write(view);
    if (packet.checksum === 'ok') sound.push(record.raw ?? '');
  };
  scan(bytes, { onPacket, observer }, random(bytes.length));
  return sound;
}

const demo = readFileSync('fixtures/demo-flight.ts').subarray(0, 30 * 188);
const recordings = [
  demo,
  ...(['sync', 'async'] as const).map((carriage) =>
    buildRecording({ seconds: 0.3, carriage, video: { bFrames: true, frameBytes: 100 } }),
  ),
];
const packets = listPackets({ seconds: 0.3 });
const items = [
  ...vectors('st0601').filter(({ value }) => typeof value === 'object'),
  ...vectors('sets').flatMap(({ context, hex }) =>
    /ST 0601 tag/.test(context) ? [{ tag: Number(/tag (\d+)/.exec(context)?.[1]), hex }] : [],
  ),
];
const wholePackets = vectors('sets')
  .filter(({ context }) => context.startsWith('whole'))
  .map(({ hex }) => fromHex(hex));

const sections: Uint8Array[] = [];
const assembler = new SectionAssembler((section) => sections.push(section.slice(0, -4)));
for (const packet of splitPackets(demo).slice(0, 2)) assembler.push(packet, 4, 188, true, 0);
/** Sections that end in a descriptor loop, up to that loop's length: a NIT's stream, an SDT's service, an EIT's event. */
const LOOPS = ['42F000 0001C10000 0001FF 0001FC', '4EF000 0001C10000 00010001004E 0001C079124500014530'].map(fromHex);

const datagrams = splitPackets(recordings[1])
  .slice(0, 6)
  .map((packet, index) => concat([[0x80, 33, 0, index], fromHex('0000000000000007'), packet]));
const frames = datagrams.map((rtp) =>
  concat([
    new Uint8Array(12),
    fromHex('8100 0001 0800 4500'),
    bigEndian(28 + rtp.length, 2),
    fromHex('0000 0000 4011 0000 7F000001 7F000001 03E7 1388'),
    bigEndian(8 + rtp.length, 2),
    [0, 0],
    rtp,
    [0, 0],
  ]),
);
const words = (...values: number[]) => concat(values.map((value) => bigEndian(value, 4)));
const block = (type: number, body: Uint8Array) =>
  concat([words(type, 12 + body.length), body, words(12 + body.length)]);
const captures = [
  concat([
    words(0xa1b2c3d4, 0x20004, 0, 0, 65_535, 1),
    ...frames.flatMap((frame) => [words(0, 0, frame.length, frame.length), frame]),
  ]),
  concat([
    block(0x0a0d0d0a, words(0x1a2b3c4d, 0x10000, -1, -1)),
    block(1, words(0x10000, 0)),
    ...frames.map((frame) => block(6, concat([words(0, 0, 0, frame.length, frame.length), frame]))),
  ]),
];
const PLAYLISTS = [
  '#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXT-X-MEDIA-SEQUENCE:7\n#EXTINF:2,\n#EXT-X-BYTERANGE:188@0\na.ts\n#EXT-X-DISCONTINUITY\n#EXTINF:2,\nb.ts\n#EXT-X-ENDLIST\n',
  '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=800000,CODECS="avc1"\nlow.m3u8\n#EXT-X-KEY:METHOD=NONE\n',
].map((text) => new TextEncoder().encode(text));
const SDP =
  'v=0\r\na=control:*\r\na=range:npt=0-3\r\nm=video 0 RTP/AVP 33\r\na=control:rtsp://c/0\r\nm=application 0 RTP/AVP 97\r\na=rtpmap:97 SMPTE336M/90000\r\na=control:1\r\n';
const CONVERSATION = concat([
  new TextEncoder().encode(
    `RTSP/1.0 401 No\r\nWWW-Authenticate: Digest realm="a", nonce="b", qop=auth\r\n\r\nRTSP/1.0 200 OK\r\nCSeq: 2\r\nContent-Length: ${SDP.length}\r\n\r\n${SDP}`,
  ),
  fromHex('2401 0008 81CB000100000007'),
]);
const [config, definitions] = [example('check'), example('custom-sets')];

export const TARGETS: Record<string, (random: Random) => void> = {
  ts: (random) => void dump(mutate(pick(recordings, random), random), random),
  'check and info'(random) {
    const bytes = mutate(pick(recordings, random), random);
    const checker = new Checker();
    toJson(checker.finish(scan(bytes, checker)));
    scan(bytes, new InfoCollector());
  },
  klv(random) {
    const found = dump(concat(packets.with(1, mutate(packets[1], random))), random);
    for (const undamaged of [packets[0], packets[2]])
      assert(found.includes(toHex(undamaged)), 'an undamaged packet is lost');
  },
  items(random) {
    const { tag, hex } = pick(items, random);
    const packet = packetOf(item(tag, mutate(fromHex(hex), random)), item(56, '28'));
    assert.deepEqual(dump(concat([packet, packet]), random), [toHex(packet), toHex(packet)]);
  },
  sets(random) {
    const packet = pick(wholePackets, random);
    const value = mutate(packet.subarray(valueStartAt(packet, 16)), random);
    dump(concat([packet.subarray(0, 16), encodeBerLength(value.length), value]), random);
  },
  sections(random) {
    const body = Array.from({ length: random(24) }, () => (random(2) ? random(8) : random(256)));
    const withDescriptor = concat([pick(LOOPS, random), [0x80, 2 + body.length, random(0x90), body.length], body]);
    const section = random(2) ? withDescriptor : mutate(pick([...sections, withDescriptor], random), random);
    if (section.length < 3) return;
    if (random(4) === 0) section[0] = random(256);
    section.set([(section[1] & 0xf0) | ((section.length + 1) >> 8), section.length + 1], 1);
    const whole = concat([section, bigEndian(crc32(section), 4)]);
    assert.equal(toHex(encodeSection(JSON.parse(toJson(parseSection(whole))))), toHex(whole));
  },
  pcap(random) {
    const reader = new FlowReader(
      {},
      () => {},
      () => {},
    );
    allowing([SourceError], () => {
      reader.push(mutate(pick(captures, random), random));
      reader.end();
    });
  },
  rtp(random) {
    const stream = new DatagramStream(
      () => {},
      () => {},
    );
    for (let count = 0; count < 8; count++) stream.push(mutate(pick(datagrams, random), random), random(100));
    stream.end();
  },
  rtsp(random) {
    const parser = new RtspParser({
      frame: (_, packet) => saysBye(packet),
      reply({ body, headers }) {
        const { control, tracks } = parseSdp(body);
        for (const track of tracks)
          assert(!/[\r\n]/.test(controlled(controlled('rtsp://a/b', control), track.control)));
        const login = new Login('user', 'password');
        login.take(headers.map(([, value]) => value));
        assert(!/[\r\n]/.test(login.headerFor('PLAY', 'rtsp://a/b') ?? ''));
      },
    });
    const [bytes, cut] = [mutate(CONVERSATION, random), random(CONVERSATION.length)];
    allowing([SourceError], () => [bytes.subarray(0, cut), bytes.subarray(cut)].map((part) => parser.push(part)));
  },
  playlist: (random) =>
    allowing([SourceError], () => parsePlaylist(decodeText(mutate(pick(PLAYLISTS, random), random)))),
  configuration(random) {
    allowing([SyntaxError, ConfigError], () => parseConfig(JSON.parse(decodeText(mutate(config, random)))));
    allowing([SyntaxError, RangeError], () => parseDefinitions(decodeText(mutate(definitions, random))));
  },
};
