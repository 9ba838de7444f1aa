import { expect, test } from 'vitest';
import { concat } from '../../src/base/bytes.js';
import { DEMO, klvdump } from '../support/cli.js';
import { buildPackets, buildRecording, pidOf, splitPackets } from '../support/recording.js';

const info = (bytes: Uint8Array) => klvdump(['info', '--format', 'json'], bytes).records[0];

test('the demo flight is summed up', () => {
  const [summary] = klvdump(['info', DEMO, '--format', 'json']).records;
  expect(summary).toMatchObject({ container: 'MPEG-TS', packetSize: 188, duration: 30, errors: {} });
  expect(summary.programs[0].streams).toMatchObject([
    { pid: 257, streamType: 0x1b, codec: 'H.264', video: { width: 480, height: 270, frameRate: 10 } },
    {
      pid: 258,
      klv: {
        carriage: { declared: 'synchronous', observed: 'synchronous' },
        standards: [{ standard: 'ST 0601', versions: [19], count: 300 }],
        rate: 10,
        longestGap: 0.1,
        start: '2025-06-15T15:06:40.000000Z',
        securityMarkings: ['UNCLASSIFIED'],
        items: { sensorLatitude: 300 },
      },
    },
  ]);
  expect(klvdump(['info', DEMO]).stdout).toContain('H.264 video, stream type 0x1B, 480x270, 10 frames/s');
});

test('bare KLV is summed up', () => {
  expect(info(buildPackets())).toMatchObject({ container: 'KLV', programs: [], klv: { count: 30, rate: 10 } });
});

test('errors are counted by stream', () => {
  const packets = splitPackets(buildRecording());
  const lost = packets.filter((packet) => pidOf(packet) === 0x102)[20];
  const [video, klv] = info(concat(packets.filter((packet) => packet !== lost))).programs[0].streams;
  expect(video.errors).toEqual({});
  expect(klv).toMatchObject({ errors: { continuity: 1 }, klv: { count: 29, longestGap: 0.2 } });
});

test('streams that no PMT lists are shown', () => {
  const packets = splitPackets(buildRecording()).filter((packet) => [0x101, 0x102].includes(pidOf(packet)));
  expect(info(concat(packets)).unlistedStreams).toMatchObject([{ pid: 0x101 }, { codec: 'KLV', klv: { count: 30 } }]);
});

test('names and languages come from the tables, and cannot drive the terminal', () => {
  const { bytes } = klvdump(
    ['tables', '--compile'],
    `<tsduck><PMT service_id="1"><metadata PID="99"/>
      <component stream_type="15" elementary_PID="100">
        <ISO_639_language_descriptor><language code="fra" audio_type="0"/></ISO_639_language_descriptor></component>
      <component stream_type="21" elementary_PID="101">
        <registration_descriptor format_identifier="0x49443320"/></component></PMT>
    <SDT transport_stream_id="1" original_network_id="1"><service service_id="1">
      <service_descriptor service_type="1" service_name="Télé&#x202e;"/></service></SDT></tsduck>`,
  );
  const { stdout } = klvdump(['info'], bytes);
  for (const part of ['Program 1: Télé\\u202e', 'AAC audio, stream type 0x0F, fra', 'ID3 metadata', 'No KLV']) {
    expect(stdout).toContain(part);
  }
});

test('a program is listed even if its PMT never comes', () => {
  const pat = '{"table":"PAT","transportStreamId":1,"services":[{"serviceId":5,"programMapPid":99}]}';
  const { programs } = info(klvdump(['tables', '--compile'], pat).bytes);
  expect(programs).toMatchObject([{ number: 5, pmtPid: 99, pcrPid: null, streams: [] }]);
});

test.each([5e8, 900])('duration carries on across a wrap and leaves out a jump to %i', (firstPts) => {
  const { duration, programs } = info(
    concat([buildRecording({ firstPts: 2 ** 33 - 18_000 }), buildRecording({ firstPts })]),
  );
  expect([duration, programs[0].streams[0].video.frameRate]).toEqual([6, 10]);
});
