import { once } from 'node:events';
import { createServer } from 'node:http';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { readKlv } from '../../src/index.js';
import { displayName } from '../../src/io/names.js';
import { start } from '../support/live.js';
import { buildPackets, buildRecording, listPackets } from '../support/recording.js';

async function serve(answer) {
  const server = createServer(answer).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

async function read(source) {
  const [times, notices] = [[], []];
  for await (const { time } of readKlv(source, {
    onNotice: ({ code, level }) => level === 'warn' && notices.push(code),
  }))
    times.push(time);
  return { count: times.length, notices, last: times.at(-1) };
}

describe('HTTP', () => {
  const bytes = buildRecording();

  test.each([true, false])(
    'a download that breaks is taken up again, whether the server knows ranges or not: %s',
    async (knows) => {
      let asked = 0;
      const host = await serve(({ headers }, response) => {
        const from = knows ? Number(/bytes=(\d+)/.exec(headers.range)?.[1] ?? 0) : 0;
        response.writeHead(from ? 206 : 200, {
          'content-length': bytes.length - from,
          'content-range': `bytes ${from}-/*`,
        });
        if (++asked === 3) response.end(bytes.subarray(from));
        else response.write(bytes.subarray(from, 9000 * asked), () => response.destroy());
      });
      expect(await read(`http://${host}/a.ts`)).toEqual({ count: 30, notices: [], last: 2.9 });
    },
  );

  test('a file that has changed meanwhile is not joined to its old self', async () => {
    let asked = 0;
    const host = await serve((_, response) => {
      response.writeHead(200, { 'content-length': bytes.length, etag: `"${++asked}"` });
      response.write(bytes.subarray(0, 188 * 70), () => response.destroy());
    });
    expect(await read(`http://${host}/a.ts`)).toMatchObject({ count: 10, notices: ['connection'] });
  });

  test.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['br', brotliCompressSync],
  ])('Content-Encoding %s', async (name, pack) => {
    const host = await serve((_, response) => response.setHeader('content-encoding', name).end(pack(bytes)));
    expect((await read(`http://${host}/a.ts`)).count).toBe(30);
  });

  test('a password goes to its own origin alone', async () => {
    const seen = [];
    const other = await serve(({ headers }, response) => {
      seen.push(headers.authorization);
      response.writeHead(302, { location: `http://${home}/last` }).end();
    });
    const home = await serve(({ url, headers }, response) => {
      seen.push(headers.authorization);
      if (url === '/last') response.end(bytes);
      else response.writeHead(302, { location: `http://${other}/` }).end();
    });
    await read(`http://me:a%2Fb%@${home}/`);
    const basic = expect.stringMatching(/^Basic /);
    expect(seen).toEqual([basic, undefined, basic]);
  });

  test.each([
    [401, 2],
    [404, 1],
  ])('%i is not retried in silence under --follow', async (status, exit) => {
    const host = await serve((_, response) => response.writeHead(status).end());
    const { ended } = start([`http://${host}/a.ts`, '--follow', '--duration', '0.4']);
    expect(await ended).toMatchObject({ status: exit, stderr: expect.stringContaining(`answered ${status}`) });
  });
});

test.each([
  ['http://me:SECRET@host/a.ts', 'http://host/a.ts'],
  ['HTTP://me:SE/CR#E?T@x@host:80/a.ts', 'HTTP://host:80/a.ts'],
  ['http:/me:SECRET@host/a.ts', 'http:/host/a.ts'],
  ['me:SECRET@host/a.ts', 'host/a.ts'],
  ['srt://host:9000?mode=caller&passphrase=SECRET', 'srt://host:9000?mode=caller&passphrase=***'],
  ['http://host/a@2x.ts', 'http://host/a@2x.ts'],
  ['udp://@239.1.1.1:5000', 'udp://@239.1.1.1:5000'],
  ['C:\\a@b\\12:30@site.ts', 'C:\\a@b\\12:30@site.ts'],
])('%s is shown as %s', (name, shown) => expect(displayName(name)).toBe(shown));

describe('HLS', () => {
  const segments = listPackets({ seconds: 2 });
  const list = (first: number, last: number, end = '') =>
    `#EXTM3U\n#EXT-X-TARGETDURATION:0.1\n#EXT-X-MEDIA-SEQUENCE:${first}\n${Array.from({ length: last - first + 1 }, (_, i) => `#EXTINF:0.1,\n${first + i}.ts\n`).join('')}${end}`;
  const END = '#EXT-X-ENDLIST\n';
  const live = (lists: string[], segmentAt = (number: number, _response) => segments[number]) =>
    serve(({ url }, response) => {
      const body = url.endsWith('m3u8') ? lists.shift() : segmentAt(Number.parseInt(url.slice(1), 10), response);
      if (body !== undefined) response.end(body);
    }).then((host) => read(`http://${host}/a.m3u8`));

  test.each([
    ['a stale playlist', [list(6, 11), list(2, 7), list(8, 13, END)], 8],
    ['one older than any that was read', [list(6, 11), list(0, 3), list(8, 13, END)], 8],
    ['one that ends in half a name', [list(6, 9), list(6, 12).slice(0, -5), list(8, 13, END)], 8],
    ['one that ends in its head', [list(6, 9), '#EXTM3U\n#EXT-X-MEDIA-SEQ', list(8, 13, END)], 8],
  ])('%s replays nothing', async (_, lists, count) => {
    expect(await live(lists)).toMatchObject({ count, notices: [] });
  });

  test('a playlist that has begun again, with other content, is read again', async () => {
    const lists = [list(0, 5), list(0, 1, END)];
    expect((await live(lists, (number) => segments[number + (lists.length > 0 ? 0 : 10)])).count).toBe(8);
  });

  test('a segment is tried again after an error and on a socket that was closed', async () => {
    const tries = [];
    const segmentAt = (number: number, response) => {
      tries[number] = (tries[number] ?? 0) + 1;
      if (number === 0 || tries[number] > 1) return segments[number];
      if (number === 1) response.destroy();
      else response.writeHead(503).end();
    };
    expect(await live([list(0, 2, END)], segmentAt)).toMatchObject({ count: 3, notices: [] });
  });

  test('an announced discontinuity is no damage', async () => {
    const parts = [buildRecording({ seconds: 1.3 }), buildRecording({ from: 1.3, firstPts: 9e6 })];
    const text = list(0, 1, END).replace('0.ts\n', '0.ts\n#EXT-X-DISCONTINUITY\n');
    expect(await live([text], (number) => parts[number])).toEqual({ count: 43, notices: [], last: 4.2 });
  });
});

describe('gzip gives all that lies ahead of its damage', () => {
  const packed = gzipSync(buildPackets({ seconds: 20 }));
  test.each([
    ['junk behind it', concat([packed, Buffer.from('trailing text')])],
    ['a wrong sum', packed.with(-6, packed.at(-6) ^ 1)],
    ['a second member that is broken', concat([packed, packed.subarray(0, 10), [0xff, 0xff]])],
  ])('%s', async (_, bytes) => expect(await read(bytes)).toMatchObject({ count: 200, notices: ['gzip'] }));
});
