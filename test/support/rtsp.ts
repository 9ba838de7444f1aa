import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';

export const TS_TRACK = 'm=video 0 RTP/AVP 33\r\na=control:track0\r\n';
export const KLV_TRACK = 'm=application 0 RTP/AVP 97\r\na=rtpmap:97 SMPTE336M/90000\r\na=control:track1\r\n';
export const BYE = Buffer.from('80C900010000000781CB000100000007', 'hex');
export const framed = (channel, packet) =>
  Buffer.concat([Buffer.from([0x24, channel, packet.length >> 8, packet.length & 255]), packet]);

/**
 * A camera on loopback. `answer` may give a request another status, headers or body, or null for no answer. `play` gets
 * a function that sends a packet of RTP (0) or RTCP (1) the way that was set up, and the socket.
 */
export async function serveRtsp({ media = TS_TRACK, answer = (_request) => ({}), play, listen = createServer }) {
  const requests = [];
  const udp = createSocket('udp4');
  const server = listen((socket) => {
    let [pending, port] = ['', 0];
    onTestFinished(() => void socket.destroy());
    socket.on('error', () => {});
    socket.on('data', (bytes) => {
      const texts = (pending + bytes).split('\r\n\r\n');
      pending = texts.pop();
      for (const text of texts) {
        const [method, uri] = text.split(' ');
        const request = { method, uri, text };
        requests.push(request);
        const own = answer(request);
        if (own === null) continue;
        const { status = '200 OK', body = method === 'DESCRIBE' ? `v=0\r\ns=flight\r\n${media}` : '' } = own;
        const transport = /Transport: (.*)/.exec(text)?.[1];
        if (transport) port = Number(/client_port=(\d+)/.exec(transport)?.[1] ?? 0);
        const usual = {
          CSeq: /CSeq: (\d+)/.exec(text)[1],
          Session: '7',
          Transport: transport,
          'Content-Length': body.length,
        };
        const headers = Object.entries({ ...usual, ...own.headers }).flatMap(([name, value]) =>
          [value ?? []].flat().map((each) => `${name}: ${each}`),
        );
        socket.write([`RTSP/1.0 ${status}`, ...headers, '', body].join('\r\n'));
        const send = (channel, packet) =>
          port ? udp.send(packet, port + channel, '127.0.0.1') : socket.write(framed(channel, packet));
        if (method === 'PLAY' && status === '200 OK') play(send, socket);
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void [server.close(), udp.close()]);
  return { host: `127.0.0.1:${server.address().port}`, requests };
}
