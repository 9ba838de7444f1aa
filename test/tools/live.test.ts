import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { BIN, DEMO, klvdump, scratch } from '../support/cli.js';
import { cut, rtp, start } from '../support/live.js';
import { buildRecording } from '../support/recording.js';

const file = scratch();
const COPY = ['-map', '0', '-c', 'copy'];
const ffmpeg = (...args: string[]) => [
  '-nostdin',
  '-v',
  'error',
  '-readrate',
  '10',
  '-t',
  '5',
  '-i',
  DEMO,
  ...COPY,
  ...args,
];
const fieldsIn = (lines: string) =>
  lines
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).fields);
const expected = fieldsIn(klvdump([DEMO, '--count', '30']).stdout);

test.each([
  ['mpegts', 'udp', ''],
  ['rtp_mpegts', 'udp', ''],
  ['mpegts', 'tcp', '?listen'],
])('FFmpeg sends %s over %s', async (format, scheme, query) => {
  const run = start([`${scheme}://127.0.0.1:0${query}`, '--count', '30', '--timeout', '20', '--log-level', 'info']);
  const sender = spawn('ffmpeg', ffmpeg('-f', format, `${scheme}://127.0.0.1:${await run.port()}`));
  onTestFinished(() => void sender.kill());
  expect(fieldsIn((await run.ended).stdout)).toEqual(expected);
});

test("FFmpeg's HLS playlist is read", () => {
  execFileSync('ffmpeg', ffmpeg('-f', 'hls', '-hls_time', '1', '-hls_list_size', '0', file('list.m3u8')));
  expect(fieldsIn(klvdump([file('list.m3u8'), '--count', '30']).stdout)).toEqual(expected);
});

test('RTSP comes through a pipe from FFmpeg', async () => {
  const sdp = 'v=0\r\ns=flight\r\nt=0 0\r\nm=video 0 RTP/AVP 33\r\na=control:track\r\n';
  const camera = createServer((socket) => {
    socket.on('error', () => {});
    socket.on('data', (bytes) => {
      const [, method, number] = /^([A-Z_]+) .*CSeq: (\d+)/s.exec(bytes.toString()) ?? [];
      if (!method) return;
      const body = method === 'DESCRIBE' ? sdp : '';
      const headers = [`CSeq: ${number}`, 'Session: 1', 'Transport: RTP/AVP/TCP;interleaved=0-1'];
      socket.write(['RTSP/1.0 200 OK', ...headers, `Content-Length: ${body.length}`, '', body].join('\r\n'));
      if (method !== 'PLAY') return;
      for (const [index, payload] of cut(readFileSync(DEMO)).entries()) {
        const packet = rtp(payload, index).fill(33, 1, 2);
        socket.write(Buffer.from([0x24, 0, packet.length >> 8, packet.length & 255, ...packet]));
      }
      socket.end();
    });
  });
  await once(camera.listen(0, '127.0.0.1'), 'listening');
  const address = `rtsp://127.0.0.1:${camera.address().port}/stream`;
  const receiver = spawn('ffmpeg', [
    '-v',
    'quiet',
    '-rtsp_transport',
    'tcp',
    '-i',
    address,
    ...COPY,
    '-f',
    'mpegts',
    '-',
  ]);
  onTestFinished(() => void [receiver.kill(), camera.close()]);
  const run = start(['-', '--count', '30']);
  receiver.stdout.pipe(run.child.stdin).on('error', () => {});
  expect(fieldsIn((await run.ended).stdout)).toEqual(expected);
});

describe.skipIf(spawnSync('unshare', ['-rn', 'ip', 'link']).status !== 0)('in a network of its own', () => {
  const env = { ...process.env, NODE: process.execPath, BIN, DEMO, FLIGHT: file('flight.ts', buildRecording()) };
  const shell = (script: string) =>
    execFileSync('unshare', ['-rn', 'bash', '-ec', `ip link set lo up\n${script}`], {
      env,
      encoding: 'utf8',
      timeout: 60_000,
    });
  const bound = (port: number) => `until ss -lntu | grep -q :${port}; do sleep 0.1; done`;
  const LINK = `
    ip link add v0 type veth peer name v1
    ip addr add 192.0.2.1/24 dev v0
    ip addr add 2001:db8::1/64 dev v0 nodad
    ip link set v0 up; ip link set v1 up
    ip route add 224.0.0.0/4 dev v0`;
  const sender = file(
    'send.cjs',
    `const host = process.argv[2];
     const bytes = require('fs').readFileSync(process.env.FLIGHT);
     const socket = require('dgram').createSocket(host.includes(':') ? 'udp6' : 'udp4');
     const send = (at) => at >= bytes.length ? socket.close() : socket.send(bytes.subarray(at, at + 1316), 5000, host, () => send(at + 1316));
     send(0);`,
  );

  test.each([
    ['udp://@239.1.1.1:5000', '239.1.1.1'],
    ['udp://232.1.1.1:5000?localaddr=192.0.2.1&sources=192.0.2.1', '232.1.1.1'],
    ['udp://[ff12::1%v0]:5000', 'ff12::1%v0'],
  ])('%s gives the records of the file', (address, group) => {
    const lines = shell(`${LINK}
      "$NODE" "$BIN" '${address}' --count 30 --timeout 20 --log-level info 2>'${file('log', '')}' &
      until test -s '${file('log')}'; do sleep 0.1; done
      "$NODE" '${sender}' ${group}; wait`);
    expect(lines, readFileSync(file('log'), 'utf8')).toBe(klvdump([env.FLIGHT]).stdout);
  });

  test.each([
    'srt-live-transmit -q "srt://127.0.0.1:9000" file://con',
    'ffmpeg -nostdin -v error -i "srt://127.0.0.1:9000" -map 0 -c copy -f mpegts -',
  ])('SRT comes through a pipe from %s', (receiver) => {
    const lines = shell(`
      timeout 30 ffmpeg -nostdin -v quiet -readrate 2 -i "$DEMO" -map 0 -c copy -f mpegts 'srt://127.0.0.1:9000?mode=listener' >/dev/null &
      sender=$!
      ${bound(9000)}
      timeout 30 ${receiver} 2>/dev/null | "$NODE" "$BIN" --count 30
      kill $sender 2>/dev/null || true`);
    expect(fieldsIn(lines)).toEqual(expected);
  });
});
