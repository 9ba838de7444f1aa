import type { Box } from '../model.js';
import type { Playhead } from './cursor.js';
import { byId, element, percent } from './dom.js';
import { Feeder } from './feeder.js';
import type { FlightMap } from './map.js';
import { PlaceMarker } from './marker.js';
import { type Playing, waysToPlay } from './media.js';
import type { AddPicture } from './page.js';

export const addPicture: AddPicture = ({ videos = [], end }, stream, cursor, map) => {
  const found = videos.find(({ program }) => program === stream.program) ?? videos[0];
  const ways = found ? waysToPlay(found) : 'this recording has no video';
  if (typeof ways === 'string') {
    explain(`No picture: ${ways}.`);
    return showBoxes;
  }
  new Player(cursor, ways, (video, way) => new Feeder(video, way, found.pid, found.chunks, end + 1));
  return showPicture(map);
};

/** Makes room for the picture, and gives back what draws over it. */
export function showPicture(map: FlightMap): ReturnType<AddPicture> {
  const video = byId<HTMLVideoElement>('video');
  video.onresize = () => byId('picture').style.setProperty('--aspect', String(video.videoWidth / video.videoHeight));
  byId('picture').hidden = false;
  const marker = new PlaceMarker(map);
  return (boxes, record) => {
    showBoxes(boxes);
    marker.follow(record);
  };
}

export function explain(text: string): void {
  Object.assign(byId('video-note'), { textContent: text, hidden: text === '' });
}

function showBoxes(boxes: Box[]): void {
  const nodes = boxes.map(([id, left, top, right, bottom]) => {
    const node = element('div', '', element('span', '', id));
    Object.assign(node.style, {
      left: percent(left),
      top: percent(top),
      width: percent(right - left),
      height: percent(bottom - top),
    });
    return node;
  });
  byId('boxes').replaceChildren(...nodes);
}

/** Seconds by which the cursor may miss the buffered video and still count as within it. */
const EDGE = 0.1;
/** Seconds of playing after which video that failed is tried again. */
const RETRY = 1;

/** Ties the video to the cursor. The video tells the time wherever it has a picture, and follows elsewhere. */
class Player {
  private readonly video = byId<HTMLVideoElement>('video');
  private feeder: Feeder | undefined;
  /** Where the video went on the last seek that was made here. */
  private sought = 0;
  private failedAt = 0;

  constructor(
    private readonly cursor: Playhead,
    private readonly ways: Playing[],
    private readonly createFeeder: (video: HTMLVideoElement, way: Playing) => Feeder,
  ) {
    const { video } = this;
    video.onerror = () => this.fail('the browser cannot decode the video here. It may be damaged, or lack a key frame');
    video.onseeked = () => explain('');
    video.onloadedmetadata = () => this.follow();
    // A seek may also come from the browser's own controls.
    video.onseeking = () => Math.abs(video.currentTime - this.sought) > 0.001 && cursor.seek(video.currentTime);
    cursor.on('seek', () => (this.feeder ? this.follow() : this.start()));
    cursor.on('play', () => cursor.playing || this.pause());
    this.start();
    this.watch();
  }

  private start(): void {
    const feeder = this.createFeeder(this.video, this.ways[0]);
    this.feeder = feeder;
    this.cursor.driven = false;
    feeder.feed(() => this.cursor.time).catch((error: Error) => feeder === this.feeder && this.fail(error.message));
  }

  private fail(reason: string): void {
    this.feeder?.stop();
    this.feeder = undefined;
    this.failedAt = this.cursor.time;
    if (this.ways.length === 1) return void explain(`No picture at this moment: ${reason}.`);
    this.ways.shift();
    this.start();
  }

  private follow(): void {
    this.video.currentTime = Math.max(this.cursor.time, 0) + 0.0005;
    this.sought = this.video.currentTime;
    this.feeder?.wake();
  }

  private pause(): void {
    this.video.pause();
    if (this.cursor.driven) this.cursor.move(this.video.currentTime);
  }

  /** On each frame of the screen, settles who tells the time. */
  private watch(): void {
    const { cursor, video, feeder } = this;
    const { buffered } = video;
    const ranges = Array.from({ length: buffered.length }, (_, at) => [buffered.start(at), buffered.end(at)]);
    const within = (margin: number) =>
      ranges.some(([start, end]) => cursor.time >= start - 0.001 && cursor.time <= end + margin);
    const loading = feeder?.busy === true;
    const stalled = video.readyState < video.HAVE_FUTURE_DATA && !within(-3 * EDGE);
    const running = feeder !== undefined && !video.ended && !stalled && within(0);
    video.style.visibility = feeder && (loading || within(EDGE)) ? '' : 'hidden';
    if (cursor.playing && running && !cursor.driven) this.follow();
    cursor.driven = running || (loading && (cursor.driven || !cursor.playing));
    if (cursor.playing && cursor.driven) {
      // A pause that interrupts the start of playing is no fault.
      if (video.paused && running) video.play().catch(() => {});
      if (running && !video.seeking) cursor.move(video.currentTime);
    }
    if (cursor.playing) feeder?.wake();
    if (cursor.playing && !feeder && cursor.time > this.failedAt + RETRY) this.start();
    requestAnimationFrame(() => this.watch());
  }
}
