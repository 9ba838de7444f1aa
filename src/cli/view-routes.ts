import { statSync } from 'node:fs';
import { type Reply, type Routes, readRange } from '../io/loopback.js';
import { findProgram } from '../io/programs.js';
import { Transcoder } from '../io/transcoder.js';
import { readDetail } from '../report/detail.js';
import { markFor } from '../report/mark.js';
import type { PageVideo } from '../report/model.js';
import { type CodedPicture, packPictures } from '../report/pictures.js';
import { type ByteRange, VideoIndex } from '../report/video-index.js';
import type { Stream } from '../transport/stream.js';
import { describeStream, H264, H265 } from '../transport/stream-types.js';
import { Failure } from './failure.js';
import { type PageOptions, readFlight, toHtml } from './flight-page.js';

export const asJson = (value: unknown): Reply => ({ type: 'application/json', body: JSON.stringify(value) });
export const asBytes = (body: Uint8Array): Reply => ({ type: 'application/octet-stream', body });
export const asPage = (pieces: Iterable<string>): Reply => ({
  type: 'text/html; charset=utf-8',
  body: [...pieces].join(''),
});

export function pageVideo(stream: Stream, ffmpeg: string | undefined, chunks: number[] = []): PageVideo {
  const { program, pid, streamType } = stream;
  const codec = streamType === H264 ? 'h264' : streamType === H265 ? 'h265' : undefined;
  return {
    program,
    pid,
    chunks,
    codec,
    name: describeStream(stream),
    converts: ffmpeg !== undefined && streamType !== null,
  };
}

/** Reads a recording once, and serves its page, and the pictures and records that the page asks for. */
export async function recordingRoutes(name: string, options: PageOptions): Promise<Routes> {
  const index = new VideoIndex();
  const { size } = statSync(name);
  const { data, collector, scanner } = await readFlight(name, options, (frame) => index.add(frame));
  // Offsets are the file's own only if it was read as it is. It may have grown meanwhile.
  if (scanner.container || scanner.bytesRead < size || scanner.bytesRead > statSync(name).size) {
    throw new Failure(`${name}: the viewer seeks only in a plain file of MPEG-TS or KLV. Use klvdump report.`);
  }
  const ffmpeg = findProgram('ffmpeg');
  const videos = [...index.videos.values()].map(({ stream, chunks }) =>
    pageVideo(
      stream,
      ffmpeg,
      chunks.map(({ time }) => time),
    ),
  );
  const page = asPage(await toHtml({ ...data, videos }));
  const packetSize = scanner.demuxer?.packetSize ?? 0;
  const range: ByteRange = (start, end) => readRange(name, start, end);
  /** One FFmpeg runs at a time, however many pages ask. */
  let converting: Promise<unknown> = Promise.resolve();

  async function converted(pid: number, number: number): Promise<CodedPicture[]> {
    const { pictures, from, to } = await index.readWhole(pid, number, packetSize, range);
    const streamType = index.videos.get(pid)?.stream.streamType;
    const made: CodedPicture[] = [];
    if (!ffmpeg || !streamType || pictures.length === 0) return made;
    const transcoder = new Transcoder(ffmpeg, streamType, { first: pictures[0].dts, from, to }, (picture) =>
      made.push(picture),
    );
    for (const picture of pictures) transcoder.write(picture);
    transcoder.end();
    const complaint = await transcoder.ended;
    if (complaint && made.length === 0) throw new Error(`FFmpeg cannot convert it: ${complaint}`);
    return made;
  }

  return async (path, query) => {
    if (path === '/') return page;
    if (path === '/mark') return asJson(markFor(query, collector.scene.earth) ?? {});
    const [, kind, ...numbers] = /^\/(video|converted|records)\/(\d+)\/(-?\d+)(?:\/(-?\d+))?$/.exec(path) ?? [];
    const [owner, first, last] = numbers.map(Number);
    if (kind === 'records')
      return (
        collector.streams[owner] && asJson(await readDetail(collector.streams[owner], collector, first, last, range))
      );
    if (!index.videos.get(owner)?.chunks[first]) return undefined;
    if (kind === 'video') return asBytes(packPictures(await index.read(owner, first, packetSize, range)));
    const turn = converting.then(() => converted(owner, first));
    converting = turn.catch(() => {});
    return asBytes(packPictures(await turn));
  };
}
