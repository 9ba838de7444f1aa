import { concat, viewOf } from '../base/bytes.js';
import type { Routes } from '../io/loopback.js';
import { displayName } from '../io/names.js';
import { findProgram } from '../io/programs.js';
import { Transcoder } from '../io/transcoder.js';
import { pageFinding } from '../report/collector.js';
import { type LiveVideo, PictureRing } from '../report/live-video.js';
import { markFor } from '../report/mark.js';
import { LIVE_HEADER_SIZE, type LiveData, type LiveRecords } from '../report/model.js';
import { packPictures } from '../report/pictures.js';
import { unitsOf } from '../report/units.js';
import { H264 } from '../transport/stream-types.js';
import { toHtml } from './flight-page.js';
import type { LiveRun } from './live-run.js';
import { asBytes, asJson, asPage, pageVideo } from './view-routes.js';

/** FFmpeg is stopped once no page has asked for its pictures for so many milliseconds. */
const IDLE = 10_000;

/** Keeps the latest pictures in H.264, for as long as a page asks for them. */
class LiveConverter {
  private readonly ring = new PictureRing();
  private transcoder: Transcoder | undefined;
  private complaint: string | undefined;
  private askedAt = 0;

  constructor(
    private readonly video: LiveVideo,
    private readonly ffmpeg: string,
  ) {
    video.onPicture = (picture) => {
      if (performance.now() - this.askedAt > IDLE) this.stop();
      else if (this.transcoder?.write(picture) === false) this.stop('it does not keep up');
    };
  }

  /** It throws FFmpeg's complaint once, and then begins again. */
  use(): PictureRing {
    const { video, ring, complaint } = this;
    this.askedAt = performance.now();
    this.complaint = undefined;
    if (complaint) throw new Error(`FFmpeg cannot convert it: ${complaint}`);
    if (this.transcoder) return ring;
    const { pictures } = video.ring.after();
    const streamType = video.stream?.streamType;
    if (!streamType || pictures.length === 0) return ring;
    const transcoder = new Transcoder(this.ffmpeg, streamType, { first: pictures[0].dts }, (picture) =>
      ring.add(picture, H264),
    );
    this.transcoder = transcoder;
    for (const picture of pictures) transcoder.write(picture);
    void transcoder.ended.then((said) => transcoder === this.transcoder && this.stop(said));
    return ring;
  }

  stop(complaint?: string): void {
    this.transcoder?.stop();
    this.transcoder = undefined;
    this.complaint ??= complaint;
  }
}

/** Serves the page of a flight that goes on, and what that asks for. */
export async function liveRoutes(name: string, run: LiveRun, video: LiveVideo, tiles: string | undefined) {
  const ffmpeg = findProgram('ffmpeg');
  const converter = ffmpeg ? new LiveConverter(video, ffmpeg) : undefined;
  const empty = { start: 0, end: 0, streams: [], units: {}, findings: [], videos: [] };
  const page = asPage(await toHtml({ ...empty, name: displayName(name), tiles, live: true }));
  const { flight, feed } = run;

  function soFar(): LiveData {
    const { banner, classification } = flight.markings;
    return {
      ...{ banner, classification, feed: feed.words, isWell: feed.state === 'receiving' },
      findings: run.findings.map((finding) => pageFinding(finding, ({ time }) => time ?? undefined)),
      units: unitsOf(run.sets.filter(({ standard }) => standard === flight.stream?.standard)),
      stream: flight.soFar(),
      video: video.stream && pageVideo(video.stream, ffmpeg),
    };
  }

  function picturesOf(ring: PictureRing, after: number | undefined): Uint8Array {
    const { pictures, beginsAnew } = ring.after(after);
    const header = new Uint8Array(LIVE_HEADER_SIZE).fill(Number(beginsAnew));
    viewOf(header).setFloat64(0, ring.count);
    return concat([header, packPictures(pictures)]);
  }

  const routes: Routes = async (path, query) => {
    const after = query.has('after') ? Number(query.get('after')) : undefined;
    if (path === '/') return page;
    if (path === '/mark') return asJson(markFor(query, flight.scene.earth) ?? {});
    if (path === '/flight') return asJson(soFar());
    if (path === '/records') return asJson({ ...flight.after(after || 0), count: flight.count } satisfies LiveRecords);
    const ring = path === '/video' ? video.ring : path === '/converted' ? converter?.use() : undefined;
    return ring && asBytes(picturesOf(ring, after));
  };
  return { routes, close: () => converter?.stop() };
}
