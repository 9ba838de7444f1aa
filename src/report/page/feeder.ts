import { lastAtOrBefore } from '../../base/values.js';
import { fetchFromViewer, MediaBuffer, type Playing } from './media.js';
import { type AccessUnit, describeTrack, readFrames } from './remux.js';

/** Seconds of video held ahead of the cursor and behind it. */
const AHEAD = 6;
const BEHIND = 60;
/** How many chunks are searched for a key frame, in each direction. */
const MAX_SEARCH = 30;

/** Keeps a video element supplied with the part of the recording around a time. */
export class Feeder {
  private readonly media = new MediaBuffer();
  /** The chunks from `first` to before `next` went in without a break. */
  private run: { first: number; next: number } | undefined;
  private resume = () => {};
  private woken = false;
  private stopped = false;
  /** Whether video that is wanted is still on its way. */
  busy = true;

  constructor(
    private readonly video: HTMLVideoElement,
    private readonly way: Playing,
    private readonly pid: number,
    private readonly chunks: number[],
    private readonly duration: number,
  ) {}

  /** Runs until it is stopped, or something fails. */
  async feed(now: () => number): Promise<void> {
    await this.media.attach(this.video);
    while (!this.stopped) {
      this.woken = false;
      this.busy = true;
      if ((await this.step(now())) || this.woken) continue;
      this.busy = false;
      await new Promise<void>((resolve) => {
        this.resume = resolve;
      });
    }
  }

  /** Says that the time has changed. */
  wake(): void {
    this.woken = true;
    this.resume();
  }

  stop(): void {
    this.stopped = true;
    this.wake();
  }

  /** Does the next thing that is needed, if any. */
  private async step(time: number): Promise<boolean> {
    const { chunks, run, media } = this;
    const wanted = Math.max(
      lastAtOrBefore(chunks, time, (start) => start),
      0,
    );
    if (!run || wanted < run.first || wanted > run.next) await this.restart(wanted);
    else if (run.next < chunks.length && chunks[run.next - 1] < time + AHEAD) {
      await media.append(await this.fetchFrames(run.next++));
      await this.dropBefore(time - BEHIND, run);
    } else {
      // The decoder holds the last frames back until it is told that no more will come.
      if (run.next === chunks.length && media.source.readyState === 'open') media.source.endOfStream();
      return false;
    }
    return true;
  }

  /** Begins anew, from the last key frame before the wanted chunk, or else from the first one after its start. */
  private async restart(wanted: number): Promise<void> {
    let frames = await this.fetchFrames(wanted);
    let next = wanted + 1;
    const entry = () => frames.findLastIndex((frame) => frame.keyFrame && frame.pts <= this.chunks[wanted] + 0.001);
    for (let back = wanted - 1; entry() < 0 && back >= 0 && wanted - back < MAX_SEARCH; back--) {
      frames = [...(await this.fetchFrames(back)), ...frames];
    }
    while (!frames.some((frame) => frame.keyFrame)) {
      if (next === this.chunks.length || next - wanted > MAX_SEARCH)
        throw new Error('there is no key frame near this moment');
      frames = await this.fetchFrames(next++);
    }
    frames = frames.slice(entry() >= 0 ? entry() : frames.findIndex((frame) => frame.keyFrame));
    // Some encoders send their parameter sets only once.
    const { media } = this;
    await media.begin(
      describeTrack(frames) ?? (media.isOpen ? undefined : describeTrack(await this.fetchFrames(0))),
      this.duration,
    );
    await media.append(frames);
    if (media.start === Infinity) throw new Error('the browser finds no key frame that it can start from');
    this.run = { first: wanted, next };
  }

  private async dropBefore(time: number, run: { first: number }): Promise<void> {
    if (time <= Math.max(this.chunks[run.first], 0)) return;
    await this.media.removeBefore(time);
    run.first = lastAtOrBefore(this.chunks, this.media.start, (start) => start) + 1;
  }

  private async fetchFrames(chunk: number): Promise<AccessUnit[]> {
    const { route, isHevc } = this.way;
    return readFrames(await (await fetchFromViewer(`${route}/${this.pid}/${chunk}`)).arrayBuffer(), isHevc);
  }
}
