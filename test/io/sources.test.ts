import { once } from 'node:events';
import { appendFileSync, readFileSync, renameSync } from 'node:fs';
import { createServer as httpServer } from 'node:http';
import { connect, createServer as tcpServer } from 'node:net';
import { networkInterfaces } from 'node:os';
import { describe, expect, onTestFinished, test } from 'vitest';
import { klvdump, scratch } from '../support/cli.js';
import { cut, rtp, send, start } from '../support/live.js';
import { buildPackets, buildRecording, listPackets } from '../support/recording.js';

const file = scratch();
const recording = buildRecording();
const expected = klvdump([file('flight.ts', recording)]).stdout;
const clean = { status: 0, stdout: expected, stderr: '' };
const INFO = ['--log-level', 'info'];
const hasIpv6 = Object.values(networkInterfaces()).some((list) => list.some(({ address }) => address === '::1'));

async function serve(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

describe('UDP', () => {
  const inRtp = cut(recording).map((payload, i) => rtp(payload, i));
  const bare = klvdump(['-'], buildPackets()).stdout;
  const units = listPackets().map((unit, i) => rtp(unit, i, { timestamp: i, marker: true }));

  test.each([
    ['MPEG-TS', cut(recording), expected],
    ['MPEG-TS cut anywhere', cut(recording, 1472), expected],
    ['RTP out of order', inRtp.toSpliced(2, 2, inRtp[3], inRtp[2]), expected],
    ['bare KLV', listPackets(), bare],
    ['RFC 6597', units, bare],
  ])('%s gives the records of the file, with no wait for more', async (_, datagrams, stdout) => {
    const run = start(['udp://127.0.0.1:0', ...INFO]);
    await send(datagrams, await run.port());
    await run.lines(30);
    const stderr = expect.stringContaining('30 KLV packets');
    expect(await run.interrupt()).toEqual({ status: 0, stdout, stderr });
  });

  test.skipIf(!hasIpv6)('IPv6, into a file, until --count', async () => {
    const run = start(['udp://[::1]:0', '--count', '30', '-o', file('live.jsonl'), ...INFO]);
    await send(cut(recording), await run.port(), '::1');
    expect((await run.ended).status).toBe(0);
    expect(readFileSync(file('live.jsonl'), 'utf8')).toBe(expected);
  });

  test('loss is told at once, and again in the summary', async () => {
    const run = start(['rtp://127.0.0.1:0', '--strict', ...INFO]);
    await send(units.toSpliced(5, 2), await run.port());
    await run.says('rtp-loss: 2 RTP packets lost, from number 5');
    await run.lines(28);
    expect(await run.interrupt()).toMatchObject({ status: 1, stderr: expect.stringContaining('rtp-loss (at byte') });
  });

  test('a restarted sender is picked up, and time carries on', async () => {
    const run = start(['udp://127.0.0.1:0', '--count', '60', ...INFO]);
    for (const _ of [1, 2]) await send(cut(recording), await run.port());
    const times = (await run.ended).stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).time);
    expect(times).toEqual(Array.from({ length: 60 }, (_, i) => i / 10));
  });

  test.each(['--timeout', '--duration'])('%s ends a silent run with status 1', (flag) => {
    const stderr = expect.stringContaining('no data arrived');
    expect(klvdump(['udp://127.0.0.1:0', flag, '0.1'])).toMatchObject({ status: 1, stderr });
  });
});

describe('TCP', () => {
  test('reads until the sender closes, or with --follow connects again', async () => {
    const host = await serve(tcpServer((socket) => socket.on('error', () => {}).end(recording)));
    expect(await start([`tcp://${host}`]).ended).toEqual(clean);
    const { stdout } = await start([`tcp://${host}`, '--follow', '--count', '60']).ended;
    expect(stdout.trim().split('\n')).toHaveLength(60);
  });

  test('?listen waits for the sender', async () => {
    const run = start(['tcp://127.0.0.1:0?listen', ...INFO]);
    connect(await run.port(), '127.0.0.1').end(recording);
    expect(await run.ended).toMatchObject({ status: 0, stdout: expected });
  });
});

describe('HTTP', () => {
  const parts = cut(recording, 188 * Math.ceil(recording.length / 188 / 3));
  const list = (...lines) => ['#EXTM3U', '#EXT-X-TARGETDURATION:0.1', ...lines].join('\r\n');
  const END = '#EXT-X-ENDLIST';

  async function site(pages) {
    const all = { '/all': recording, '/v/0': parts[0], '/v/1': parts[1], '/v/2': parts[2], ...pages };
    const server = httpServer((request, response) => {
      const page = all[request.url];
      if (typeof page === 'function') page(response, request);
      else if (page) response.end(page);
      else response.writeHead(404).end();
    });
    return `http://${await serve(server)}`;
  }

  test('follows a redirect, and reads a file once even under --follow', async () => {
    const base = await site({ '/old': (response) => response.writeHead(302, { location: 'all' }).end() });
    expect(await start([`${base}/old`, '--follow']).ended).toEqual(clean);
  });

  test('an error gives the status, and not the password', async () => {
    const base = await site({});
    const stderr = `klvdump: error: ${base}/x: the server answered 404 Not Found. Check the address.\n`;
    expect(await start([`${base.replace('//', '//me:secret@')}/x`]).ended).toMatchObject({ status: 2, stderr });
  });

  test('Ctrl-C ends an endless response, and a broken one is a warning', async () => {
    const base = await site({
      '/endless': (response) => response.write(recording),
      '/broken': (response) => response.write(recording, () => response.socket.end()),
    });
    const run = start([`${base}/endless`]);
    await run.lines(30);
    expect(await run.interrupt()).toEqual(clean);
    const stderr = expect.stringContaining('the connection broke');
    expect(await start([`${base}/broken`]).ended).toEqual({ ...clean, stderr });
  });

  test('HLS takes the best variant, and each segment of a sliding window once', async () => {
    const windows = [list('0'), list('0', '1'), list('#EXT-X-MEDIA-SEQUENCE:1', '1', '2', END)];
    const variants = ['#EXT-X-STREAM-INF:CODECS="a,b",BANDWIDTH=9', 'v/list', '#EXT-X-STREAM-INF:BANDWIDTH=1', 'low'];
    const base = await site({ '/main': list(...variants), '/v/list': (response) => response.end(windows.shift()) });
    expect(await start([`${base}/main`]).ended).toEqual(clean);
  });

  test('HLS reads byte ranges, and goes on past a missing segment', async () => {
    const ranges = parts.flatMap((part) => [`#EXT-X-BYTERANGE:${part.length}`, 'all']);
    const base = await site({ '/list': list('gone', ...ranges, END) });
    const stderr = expect.stringContaining('segment-loss: gone: the server answered 404');
    expect(await start([`${base}/list`]).ended).toEqual({ ...clean, stderr });
  });

  test('a playlist keeps to the disk or to the network', async () => {
    expect(klvdump([file('a.m3u8', `\ufeff${list('flight.ts')}`)])).toMatchObject(clean);
    const base = await site({ '/list': list(`file://${file('flight.ts')}`, END) });
    expect(klvdump([file('b.m3u8', list(`${base}/all`))])).toMatchObject({ status: 2, stdout: '' });
    expect(await start([`${base}/list`]).ended).toMatchObject({ status: 2, stdout: '' });
  });
});

test('--follow reads a file as it grows, and the one that replaces it', async () => {
  const half = 188 * Math.floor(recording.length / 376) + 50;
  const run = start([file('growing.ts', recording.subarray(0, half)), '--follow']);
  await run.lines(5);
  appendFileSync(file('growing.ts'), recording.subarray(half));
  await run.lines(30);
  renameSync(file('next.ts', recording), file('growing.ts'));
  await run.lines(60);
  const { status, stdout } = await run.interrupt();
  expect([status, stdout.startsWith(expected)]).toEqual([0, true]);
});

test('Ctrl-C and --timeout end the reading of a pipe, and what they cut off is no damage', async () => {
  const [interrupted, timed] = [start(['-']), start(['-', '--timeout', '2'])];
  for (const { child } of [interrupted, timed]) child.stdin.write(Buffer.concat([recording, recording.subarray(0, 9)]));
  await interrupted.lines(30);
  expect(await interrupted.interrupt()).toEqual(clean);
  expect(await timed.ended).toEqual(clean);
});

test.each([
  [['rtmp://127.0.0.1:0'], 'Try: ffmpeg'],
  [['udp://127.0.0.1'], 'expected a host and a port'],
  [['udp://127.0.0.1:0?localaddr=127.0.0.2'], 'two addresses'],
  [['udp://127.0.0.1:0?pktsize=1316'], '"pktsize" is not known'],
  [['-', '--count', '0'], 'whole number'],
  [['-', '--duration', 'long'], 'Give seconds'],
  [['a', 'b', '--follow'], 'takes one input'],
])('%j is wrong usage', (args, message) => {
  expect(klvdump(args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test('SRT without a program that speaks it says what to install', () => {
  const run = klvdump(['srt://127.0.0.1:9?passphrase=0123SECRET'], undefined, { PATH: '' });
  expect([run.status, run.stderr]).toEqual([
    2,
    expect.stringMatching(/passphrase=\*\*\*: .*Install the package srt-tools/),
  ]);
});

test.each([
  ['sources=127.0.0.1', 0],
  ['sources=127.0.0.2', 1],
  ['block=127.0.0.1', 1],
])("%s holds for unicast, beside FFmpeg's other options", async (option, status) => {
  const run = start([
    `udp://:0?localaddr=127.0.0.1&${option}&fifo_size=9&overrun_nonfatal=1&timeout=500000`,
    '--log-level',
    'info',
  ]);
  await send(cut(buildRecording()), await run.port());
  expect((await run.ended).status).toBe(status);
});
