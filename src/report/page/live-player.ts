import { LIVE_HEADER_SIZE } from '../model.js';
import { byId, sleep } from './dom.js';
import { fetchFromViewer, MediaBuffer, type Playing } from './media.js';
import { explain } from './picture.js';
import { type AccessUnit, describeTrack, readFrames } from './remux.js';

/** In seconds: how often frames are asked for, how far behind the last one the picture is put, and how far it may fall behind. */
const POLL = 0.1;
const BEHIND = 0.35;
const MAX_BEHIND = 0.9;
/** What has been shown is dropped in steps of so many seconds. */
const KEPT = 30;
/** After so many milliseconds without a frame, the picture no longer tells the time. */
const STALL = 1000;

/** Plays the newest frames of a live stream. */
export class LivePlayer {
  private readonly video = byId<HTMLVideoElement>('video');
  private fedAt = -Infinity;

  constructor(private readonly ways: Playing[]) {
    void this.run();
  }

  /** The time of the frame on screen, while frames are coming. */
  get time(): number | undefined {
    return performance.now() - this.fedAt < STALL ? this.video.currentTime : undefined;
  }

  private async run(): Promise<void> {
    for (;;) {
      await this.play(this.ways[0]).catch((error: Error) => {
        if (this.ways.length > 1) this.ways.shift();
        else explain(`No picture at this moment: ${error.message}.`);
      });
      await sleep(1);
    }
  }

  /** Until something fails. */
  private async play({ route, isHevc }: Playing): Promise<never> {
    const { video } = this;
    const media = new MediaBuffer();
    let [after, waitsForKey] = ['', true];
    /** The last frame waits until the next tells how long it lasts. */
    let frames: AccessUnit[] = [];
    let described = '';
    for (await media.attach(video); ; await sleep(POLL)) {
      if (video.error) throw new Error('the browser cannot decode the video here. It may be damaged');
      const answer = await (await fetchFromViewer(route + after)).arrayBuffer();
      const header = new DataView(answer);
      after = `?after=${header.getFloat64(0)}`;
      if (header.getUint8(8)) [frames, waitsForKey] = [[], true];
      frames.push(...readFrames(answer.slice(LIVE_HEADER_SIZE), isHevc));
      if (waitsForKey) frames = frames.slice(frames.findIndex(({ keyFrame }) => keyFrame) >>> 0);
      if (frames.length < 2) continue;
      // A sender may change the picture's size.
      const track = describeTrack(frames);
      if (track && String(track.init) !== described) await media.begin(track, Infinity);
      described = track ? String(track.init) : described;
      if (!media.isOpen) frames = [];
      waitsForKey = !media.isOpen;
      await media.append(frames.splice(0, frames.length - 1), frames[0]);
      if (video.currentTime > media.start + 2 * KEPT) await media.removeBefore(video.currentTime - KEPT);
      this.catchUp();
    }
  }

  private catchUp(): void {
    const { video } = this;
    const { buffered } = video;
    if (buffered.length === 0) return;
    const [start, end] = [buffered.start(buffered.length - 1), buffered.end(buffered.length - 1)];
    const isAstray = video.currentTime < start || video.currentTime > end || end - video.currentTime > MAX_BEHIND;
    // A seek goes by way of the last key frame, and must be let finish.
    if (isAstray && !(video.seeking && video.currentTime >= start)) video.currentTime = Math.max(start, end - BEHIND);
    if (video.paused) video.play().catch(() => {});
    if (video.readyState < video.HAVE_CURRENT_DATA) return;
    this.fedAt = performance.now();
    explain('');
  }
}
