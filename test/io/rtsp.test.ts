import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { readKlv } from '../../src/index.js';
import { Reader } from '../../src/io/reader.js';
import { Login } from '../../src/io/sources/rtsp-login.js';
import { RtspParser } from '../../src/net/rtsp.js';
import { controlled, parseSdp } from '../../src/net/sdp.js';
import { demux } from '../support/demux.js';
import { cut, rtp, start } from '../support/live.js';
import { buildRecording, listPackets } from '../support/recording.js';
import { BYE, framed, KLV_TRACK, serveRtsp, TS_TRACK } from '../support/rtsp.js';

const recording = buildRecording({ seconds: 1 });
const packets = listPackets({ seconds: 1 });
const VIDEO_TRACK = 'm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:track0\r\n';

function playTs(send) {
  for (const [index, payload] of cut(recording).entries()) send(0, rtp(payload, index));
  send(1, BYE);
}

/** Each unit in two packets. */
const playKlv =
  (timestampOf, ends = true) =>
  (send) => {
    for (const [index, packet] of packets.entries()) {
      for (const half of [0, 1])
        send(
          0,
          rtp(packet.subarray(100 * half, 100 + 900 * half), 2 * index + half, {
            timestamp: timestampOf(index) >>> 0,
            marker: half > 0,
          }),
        );
    }
    if (ends) send(1, BYE);
  };

async function recordsOf(source) {
  const records = [];
  for await (const record of readKlv(source)) records.push(record);
  return records;
}

test('MPEG-TS gives the records of the file, and the session is ended', async () => {
  const { host, requests } = await serveRtsp({ play: playTs });
  expect(await recordsOf(`rtsp://${host}/live?camera=1`)).toEqual(demux(recording).records);
  await expect.poll(() => requests.map(({ method }) => method).join()).toBe('OPTIONS,DESCRIBE,SETUP,PLAY,TEARDOWN');
  expect([requests[2].uri, requests[3].text]).toEqual([
    `rtsp://${host}/live?camera=1/track0`,
    expect.stringContaining('Range: npt=0-'),
  ]);
});

test.each([
  ['by RTP, across its wrap', (index) => 2 ** 32 - 20_000 + 18_000 * index, 0.2],
  ['by its stamps, where RTP stands still', () => 5, 0.1],
])('a KLV track is set up alone, and timed %s', async (_, timestampOf, step) => {
  const { host, requests } = await serveRtsp({ media: VIDEO_TRACK + KLV_TRACK, play: playKlv(timestampOf) });
  expect((await recordsOf(`rtsp://${host}/`)).map(({ time }) => time)).toEqual(
    packets.map((_, index) => expect.closeTo(index * step, 5)),
  );
  expect(requests.filter(({ method }) => method === 'SETUP').map(({ uri }) => uri)).toEqual([`rtsp://${host}/track1`]);
});

test('a server that refuses TCP sends by UDP', async () => {
  const answer = ({ text }) => (text.includes('AVP/TCP') ? { status: '461 Unsupported Transport' } : {});
  const { host, requests } = await serveRtsp({ answer, play: playTs });
  expect(await recordsOf(`rtsp://${host}/`)).toHaveLength(10);
  expect(requests[3].text).toMatch(/client_port=\d*[02468]-/);
});

test('where no datagram comes, TCP is tried, with a warning', async () => {
  const { host, requests } = await serveRtsp({
    play: (send) => requests.at(-2).text.includes('AVP/TCP') && playTs(send),
  });
  const { status, stdout, stderr } = await start([`rtsp://${host}/`, '--rtsp-transport', 'udp']).ended;
  expect([status, stdout.trim().split('\n').length, stderr]).toEqual([0, 10, expect.stringContaining('TCP is tried')]);
});

test("a camera's quirks do no harm, and it is kept alive", async () => {
  const headers = {
    CSeq: undefined,
    Public: 'GET_PARAMETER',
    Session: '7; timeout=1',
    Transport: 'RTP/AVP/TCP;ssrc= 1x;interleaved=4-5',
    'Content-Base': '/other/',
  };
  const { host, requests } = await serveRtsp({
    media: `m=application/TP-LINK 0 RTP/AVP smart/1/90000\r\n${KLV_TRACK.replace('SMPTE', 'smtpe').replaceAll('\r', ' \r')}`,
    answer: ({ method }) => (method === 'GET_PARAMETER' ? null : { headers }),
    async play(_, socket) {
      socket.write(
        Buffer.concat([
          framed(9, Buffer.from('junk')),
          framed(5, Buffer.from('bad')),
          Buffer.from('ANNOUNCE * RTSP/1.0\r\n\r\n'),
        ]),
      );
      await expect.poll(() => requests.at(-1).method).toBe('GET_PARAMETER');
      playKlv((index) => 9000 * index)((channel, packet) =>
        socket.write(Buffer.concat([Buffer.from('\r\n'), framed(4 + channel, packet)])),
      );
    },
  });
  expect(await recordsOf(`rtsp://${host}/live`)).toHaveLength(10);
  expect([requests[2].uri, requests[4].text]).toEqual([
    `rtsp://${host}/other/track1`,
    expect.stringMatching(/Session: 7$/),
  ]);
});

test('--follow connects again, and time goes on', async () => {
  const play = (send, socket) => setTimeout(50, playKlv((index) => 9000 * index, false)(send)).then(() => socket.end());
  const { host } = await serveRtsp({ media: KLV_TRACK, play });
  const times = [];
  for await (const { unit } of new Reader(`rtsp://${host}/`, { follow: true, notify() {} }))
    if (unit && times.push(unit.time) === 11) break;
  expect(times[10] - times[9]).toBeGreaterThan(0.2);
});

test('a password goes to its own server alone, and into no message', async () => {
  const challenge = { status: '401 Unauthorized', headers: { 'WWW-Authenticate': 'Basic realm="cam"' } };
  const other = await serveRtsp({ answer: () => challenge, play: playTs });
  const moved = { status: '302 Found', headers: { Location: `rtsp://${other.host}/` } };
  const { host, requests } = await serveRtsp({
    answer: ({ text }) => (text.includes(btoa('pilot:S@CRET')) ? moved : challenge),
    play: playTs,
  });
  const { status, stderr } = await start([`rtsp://pilot:S%40CRET@${host}/`, '--log-level', 'debug']).ended;
  expect([status, stderr]).toEqual([2, expect.stringContaining('401')]);
  expect(stderr + [...requests, ...other.requests].map(({ uri }) => uri)).not.toContain('CRET');
  expect(other.requests.map(({ text }) => text.includes('Authorization'))).toEqual([false, false]);
});

test('without KLV, the tracks are listed', async () => {
  const { host } = await serveRtsp({
    media: `${VIDEO_TRACK}m=application 0 RTP/AVP 107\r\na=rtpmap:107 vnd.onvif.metadata/90000\r\n`,
    play: playTs,
  });
  await expect(recordsOf(`rtsp://${host}/`)).rejects.toThrow('only: video H264, application vnd.onvif.metadata');
});

test.each([
  [
    ['Basic realm="x"', 'Digest realm="GStreamer RTSP Server", nonce="098a4378097dab7f"'],
    'rtsp://127.0.0.1:38556/ts',
    '633df578311eb5ec3ab2fba91e8f2a89',
  ],
  [
    ['Digest realm="cam", qop="auth,auth-int", nonce="abc123", opaque="o"'],
    'rtsp://cam.example/live',
    'd1e56b6039de42691abcdbd42c9801ed',
  ],
])('Digest answers %j', (challenges, uri, response) => {
  const login = new Login('pilot', 'secret', () => '0a4f113b');
  login.take(challenges);
  expect(login.headerFor('DESCRIBE', uri)).toContain(`response="${response}"`);
});

test.each([
  ['rtsp://a/b/', 'c', 'rtsp://a/b/c'],
  ['rtsp://a/b', '?c=1', 'rtsp://a/b?c=1'],
  ['rtsp://a:8554/b', 'rtsp://192.0.2.1/d', 'rtsp://a:8554/d'],
  ['rtsp://a/b', '*', 'rtsp://a/b'],
])('against %s, the control %s is %s', (base, control, address) => {
  expect(controlled(base, control)).toBe(address);
});

test('only a range with an end makes a recording', () => {
  expect(
    ['0-30.1', '0-', 'now-', '0-0'].map((range) => parseSdp(`a=range:npt=${range}\r\n${TS_TRACK}`).isWhole),
  ).toEqual([true, false, false, false]);
});

test('replies and packets may be cut anywhere', () => {
  const seen = [];
  const parser = new RtspParser({
    reply: ({ status, body }) => seen.push(status, body),
    frame: (channel, { length }) => seen.push(channel, length),
  });
  const reply = Buffer.from('RTSP/1.0 200 OK\r\nContent-Length: 3\r\n\r\n$\r\n');
  for (const byte of Buffer.concat([reply, framed(1, BYE), reply])) parser.push(Uint8Array.of(byte));
  expect(seen).toEqual([200, '$\r\n', 1, 16, 200, '$\r\n']);
});
