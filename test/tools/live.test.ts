import { execFileSync, execSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:tls';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { BIN, DEMO, klvdump, scratch } from '../support/cli.js';
import { cut, rtp, send, start } from '../support/live.js';
import { buildRecording } from '../support/recording.js';
import { BYE, serveRtsp } from '../support/rtsp.js';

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

describe("GStreamer's RTSP server", () => {
  const clip = file('clip.ts', klvdump(['cut', DEMO, '--to', '2.9']).bytes);
  const dump = file('clip.jsonl', klvdump([clip, '--raw']).stdout);

  test.each([
    ['ts', 'tcp', 'digest'],
    ['ts', 'udp', 'basic'],
    ['klv', 'tcp', 'basic'],
    ['klv', 'udp', 'digest'],
  ])('gives %s over %s behind %s, to its end', async (form, way, scheme) => {
    const server = spawn('/usr/bin/python3', ['test/support/rtsp-server.py', clip, dump, scheme]);
    onTestFinished(() => void server.kill());
    const address = `127.0.0.1:${Number(await once(server.stdout, 'data'))}/${form}`;
    const { status, stdout, stderr } = await start([`rtsp://pilot:secret@${address}`, '--rtsp-transport', way]).ended;
    expect([status, stderr, fieldsIn(stdout)]).toEqual([0, '', expected]);
    expect(JSON.parse(stdout.trim().split('\n').pop()).time).toBeCloseTo(2.9, 1);
    expect((await start([`rtsp://pilot:wrong@${address}`]).ended).stderr).toContain('401');
  });
});

describe('TLS', () => {
  const openssl = (line) => execSync(`openssl ${line}`, { cwd: file(), stdio: 'pipe' });
  const own = () => ({ key: readFileSync(file('key.pem')), cert: readFileSync(file('cert.pem')) });
  beforeAll(() => {
    openssl(
      'req -x509 -newkey rsa:2048 -nodes -subj /CN=tak -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem',
    );
    for (const form of ['', '-legacy'])
      openssl(`pkcs12 -export ${form} -in cert.pem -inkey key.pem -passout pass:SECRET -out client${form}.p12`);
  });

  test('rtsps is read from a server that is trusted, and from no other', async () => {
    const play = (send) => [
      ...cut(readFileSync(DEMO)).map((payload, index) => send(0, rtp(payload, index))),
      send(1, BYE),
    ];
    const { host } = await serveRtsp({ play, listen: (onSocket) => createServer(own(), onSocket) });
    const dump = (env) => start([`rtsps://${host}/`, '--count', '30'], env).ended;
    expect(fieldsIn((await dump({ NODE_EXTRA_CA_CERTS: file('cert.pem') })).stdout)).toEqual(expected);
    expect(await dump({})).toMatchObject({ status: 2, stderr: expect.stringContaining('NODE_EXTRA_CA_CERTS') });
  });

  test('events go to a server that wants a client certificate', async () => {
    let received = '';
    const server = createServer({ ...own(), ca: own().cert, requestCert: true }, (socket) =>
      socket
        .on('error', () => {})
        .on('data', (text) => {
          received += text;
        }),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    async function sendWith(...flags) {
      received = '';
      const args = [
        DEMO,
        '--to',
        '1',
        '--send',
        `tls://127.0.0.1:${server.address().port}`,
        '--ca',
        file('cert.pem'),
        ...flags,
      ];
      const { status, stderr } = await start(args, { KLVDUMP_PASSPHRASE: 'SECRET' }).ended;
      return { status, stderr, events: received.split('</event>').length - 1 };
    }
    const delivered = { status: 0, stderr: '', events: 7 };
    expect(await sendWith('--cert', file('client.p12'))).toEqual(delivered);
    expect(await sendWith('--cert', file('cert.pem'), '--key', file('key.pem'))).toEqual(delivered);
    expect(await sendWith()).toMatchObject({ status: 1, events: 0 });
    openssl(
      `${/openssl (.*)/.exec((await sendWith('--cert', file('client-legacy.p12'))).stderr)[1]} -passin pass:SECRET`,
    );
    expect(await sendWith('--cert', file('client.pem'))).toEqual(delivered);
  });
});

describe('on a terminal', () => {
  const tmux = (...args) => execFileSync('tmux', ['-S', file('tmux'), ...args], { encoding: 'utf8' });
  const screen = () => expect.poll(() => tmux('capture-pane', '-p'), { timeout: 20_000 });
  async function listening(command) {
    tmux('new-session', '-d', '-x', '80', '-y', '24', `'${process.execPath}' '${BIN}' ${command}; sleep 60`);
    onTestFinished(() => void tmux('kill-server'));
    await screen().toMatch(/listening on port \d+/);
    return Number(/on port (\d+)/.exec(tmux('capture-pane', '-p'))[1]);
  }
  const datagrams = cut(buildRecording());

  test('a dump says when its feed stalls and returns', async () => {
    const port = await listening('udp://127.0.0.1:0 >/dev/null');
    await send(datagrams.slice(0, 5), port);
    await screen().toContain('stalled');
    await send(datagrams.slice(5), port);
    await screen().toContain('receiving again');
  });

  test('watch updates one screen in place, and leaves its last one behind', async () => {
    await send(datagrams, await listening('watch udp://127.0.0.1:0'));
    await screen().toMatch(/^ UNCLASSIFIED[\s\S]*Feed +stalled[\s\S]*Packets +30 /);
    tmux('send-keys', 'C-c');
    await screen().toMatch(/^ UNCLASSIFIED[\s\S]*Feed +ended/);
    expect(tmux('capture-pane', '-p', '-S', '-').match(/Position/g)).toHaveLength(1);
  });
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

  test.each(['srt-live-transmit', 'ffmpeg'])(
    'SRT comes unchanged through %s, and no passphrase is shown',
    (receiver) => {
      mkdirSync(file(receiver));
      const address = 'srt://127.0.0.1:9000?passphrase=0123SECRET';
      const lines = shell(`
      ln -s "$(command -v ${receiver})" '${file(receiver)}'
      receive() { PATH='${file(receiver)}' "$NODE" "$BIN" "$@"; }
      receive '${address}' 2>'${file('log')}' || true
      timeout 30 ffmpeg -nostdin -v quiet -readrate 2 -i "$DEMO" -map 0 -c copy -f mpegts '${address}&mode=listener' >/dev/null &
      sender=$!
      ${bound(9000)}
      receive '${address}' --count 30
      kill $sender 2>/dev/null || true`);
      expect(fieldsIn(lines)).toEqual(expected);
      expect(readFileSync(file('log'), 'utf8')).toMatch(/^(?!.*SECRET).*got nothing/s);
    },
  );
});
