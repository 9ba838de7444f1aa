import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { XMLParser } from 'fast-xml-parser';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { fieldsAt } from '../../scripts/simulate/orbit.js';
import { concat } from '../../src/base/bytes.js';
import { Checker } from '../../src/check/checker.js';
import { Feed } from '../../src/cli/feed.js';
import { Scanner } from '../../src/flight/scanner.js';
import { encodePacket, uasDatalink } from '../../src/index.js';
import { loadEarth } from '../../src/io/earth.js';
import { endpointOf } from '../../src/io/source.js';
import { streamLink } from '../../src/io/tak.js';
import { LiveFlight } from '../../src/report/live.js';
import { klvdump, scratch } from '../support/cli.js';
import { cut, send, start } from '../support/live.js';
import { buildRecording, listPackets } from '../support/recording.js';

const path = scratch();
const parser = new XMLParser({
  ignoreAttributes: false,
  attributeNamePrefix: '',
  parseAttributeValue: true,
  htmlEntities: true,
});
const eventsIn = (text) => text.match(/<event.*?<\/event>/g).map((event) => parser.parse(event).event);
const cot = (all, ...flags) =>
  eventsIn(klvdump(['-f', 'cot', ...flags], concat(all.map((fields) => encodePacket(uasDatalink, fields)))).stdout);

describe('Cursor on Target', () => {
  test('has the aircraft with its true cone, its point of interest and its footprint, with the marking', () => {
    const [aircraft, interest, footprint] = cot([{ ...fieldsAt(0), missionId: 'A & <B>', platformGroundSpeed: 35 }]);
    const uid = 'Simulated_A & <B>';
    expect(aircraft).toMatchObject({
      ...{
        uid,
        time: '2025-06-15T15:06:40.000Z',
        access: 'UNCLASSIFIED (CH)',
        point: { hae: expect.closeTo(1349.3, 0) },
      },
      detail: { track: { course: 90, speed: 35 }, sensor: { azimuth: 180, fov: 16, range: 500 } },
    });
    expect(interest).toMatchObject({
      type: 'b-m-p-s-p-i',
      point: { lat: 46.8, hae: expect.closeTo(649.3, 0) },
      detail: { link: { uid } },
    });
    expect([footprint.type, footprint.detail.link.length]).toEqual(['u-d-f', 5]);
  });

  test('without a frame center, the azimuth allows for the roll', () => {
    const lacking = {
      frameCenterLatitude: undefined,
      frameCenterLongitude: undefined,
      frameCenterElevation: undefined,
      slantRange: undefined,
    };
    expect(cot([{ ...fieldsAt(0), ...lacking }]).map(({ detail }) => detail.sensor.azimuth)).toEqual([
      expect.closeTo(180, 1),
    ]);
  });

  test('comes once a second, under names that can be set, and a footprint that is lost is deleted', () => {
    const flight = [fieldsAt(0), fieldsAt(0.5), { ...fieldsAt(1), sensorRelativeElevationAngle: 30 }];
    const events = cot(
      flight,
      '--uid',
      'U',
      '--cot-type',
      'a-n-A',
      '--callsign',
      'Hawk',
      '--video-link',
      'rtsp://me:SECRET@cam.example/a',
    );
    expect(events.map(({ type }) => type)).toEqual([
      'a-n-A',
      'b-m-p-s-p-i',
      'u-d-f',
      'a-n-A',
      'b-m-p-s-p-i',
      't-x-d-d',
    ]);
    expect(events[0]).toMatchObject({
      uid: 'U',
      detail: { contact: { callsign: 'Hawk' }, __video: { url: 'rtsp://cam.example/a' } },
    });
  });
});

describe('--send', () => {
  const flight = path('flight.ts', buildRecording({ seconds: 1.1 }));

  test('replays a file in real time, with the times of the present and one event in a datagram', async () => {
    const receiver = createSocket('udp4').bind(0, '127.0.0.1');
    const received = [];
    onTestFinished(() => void receiver.close());
    await once(
      receiver.on('message', (bytes) => received.push(eventsIn(String(bytes)))),
      'listening',
    );
    expect(await start([flight, '--send', `udp://127.0.0.1:${receiver.address().port}`]).ended).toEqual({
      status: 0,
      stdout: '',
      stderr: '',
    });
    expect(received.map(({ length }) => length)).toEqual(Array(7).fill(1));
    const [first, second] = [0, 3].map((at) => Date.parse(received[at][0].time));
    expect([second - first > 900, Date.now() - first < 20_000, received[6][0].type]).toEqual([true, true, 't-x-d-d']);
  });

  async function listening(onSocket) {
    const server = createServer((socket) => {
      onTestFinished(() => void socket.destroy());
      onSocket(socket.on('error', () => {}));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    return `tcp://127.0.0.1:${server.address().port}`;
  }

  test('frames a stream as TAK does, and connects again to a receiver that went', async () => {
    const streams = [];
    const address = await listening((socket) =>
      socket.once('data', (bytes) => streams.push(String(bytes)) && socket.end()),
    );
    const { status, stderr } = await start([path('longer.ts', buildRecording({ seconds: 2.1 })), '--send', address])
      .ended;
    expect([status, stderr.match(/warning/g).length, streams.length > 1]).toEqual([0, 1, true]);
    expect(streams[0]).toMatch(/^(<\?xml [^>]*>\n<event[^\n]*<\/event>)+$/);
  });

  test('gives up a receiver that does not read, and holds nothing for it', async () => {
    const causes = [];
    const link = await streamLink(
      endpointOf(await listening((socket) => socket.pause()), []),
      (cause) => cause && causes.push(cause.message),
    );
    await expect
      .poll(() => link.send('x'.repeat(2 ** 21)) ?? causes, { interval: 5, timeout: 20_000 })
      .toEqual(['it does not keep up']);
    await link.close();
  });

  test.each([
    [['--send', 'http://127.0.0.1:9'], '--send takes udp://'],
    [['--send', 'udp://:9'], "the receiver's host"],
    [['--send', 'udp://127.0.0.1:9', '-f', 'kml'], 'not kml'],
    [['--send', 'tcp://127.0.0.1:9', '--cert', flight], 'go with --send tls://'],
    [['--send', 'tls://127.0.0.1:9', '--cert', flight], 'the certificate cannot be used'],
  ])('%j is refused', (flags, message) => {
    expect(klvdump([flight, ...flags])).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });
});

test('watch shows the flight, its loss and its findings while it goes on', async () => {
  const packets = listPackets();
  packets[5] = packets[5].with(-1, packets[5].at(-1) ^ 1);
  const run = start(['watch', 'udp://127.0.0.1:0', '--log-level', 'info']);
  await send(cut(concat(packets)), await run.port());
  await run.lines(15);
  const { status, stdout } = await run.interrupt();
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /^ UNCLASSIFIED \(CH\) *\n.*\nFeed +receiving\n[\s\S]*?Position +46\.8044\d+, 8\.2013\d+ +1305 m MSL[\s\S]*?Loss +checksum 1\n\n\w+ +checksum: /,
  );
});

test('watch ends when its output is closed, though its feed is silent', async () => {
  const run = start(['watch', 'udp://127.0.0.1:0']);
  run.child.stdout.destroy();
  expect((await run.ended).status).toBe(0);
});

test.each(['geojson', 'kml', 'gpx', 'cot'])('an empty map in %s says why', (format) => {
  expect(klvdump(['-f', format, '--fields', 'missionId'], buildRecording()).stderr).toContain('the map is empty');
});

test('a look at the findings so far changes none of them', () => {
  const frozen = buildRecording({ seconds: 12, edit: (fields, index) => (index > 20 ? fieldsAt(2) : fields) });
  const findingsOf = (look) => {
    const checker = new Checker();
    const scanner = new Scanner(checker);
    for (const piece of cut(frozen, 9400)) look(checker, scanner, scanner.push(piece));
    scanner.end();
    return checker.finish(scanner);
  };
  const seen = new Set();
  expect(findingsOf((checker, scanner) => checker.soFar(scanner).map(({ rule }) => seen.add(rule)))).toEqual(
    findingsOf(() => {}),
  );
  expect(seen).toContain('time-frozen');
});

test('a feed is said to stall and to return, unless it always comes in bursts', () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'setInterval', 'clearInterval', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const saidOf = (...pauses) => {
    const said = [];
    const feed = new Feed((words) => said.push(words));
    for (const seconds of pauses) {
      vi.advanceTimersByTime(1000 * seconds);
      feed.sawData();
    }
    feed.end();
    return said;
  };
  const outage = ['stalled: nothing for 3 s', 'receiving again after 6 s'];
  expect(saidOf(0, 0.6, 0.6, 6, 0.6, 0.6, 6)).toEqual(['receiving', ...outage, ...outage]);
  expect(saidOf(0, 6, 6, 6, 6)).toEqual(['receiving', ...outage]);
});

test('a live flight of hours keeps its whole track, coarsely, and few records', async () => {
  const flight = new LiveFlight(await loadEarth());
  const scanner = new Scanner(new Checker({}, { onRecord: (view) => flight.add(view) }));
  for (let seconds = 0; seconds < 4 * 3600; seconds += 2) scanner.push(encodePacket(uasDatalink, fieldsAt(seconds)));
  const { moments } = flight.soFar();
  expect([
    moments.length < 2000,
    moments[0].time,
    moments.at(-1).time > 14_300,
    flight.after(0).moments.length,
  ]).toEqual([true, 0, true, 6]);
});
