import { lastAtOrBefore } from '../../base/values.js';
import { type AccessUnit, describeTrack, HEADROOM, readFrames, toFragment } from './remux.js';

/** Seconds of video held ahead of the cursor and behind it. */
const AHEAD = 6;
const BEHIND = 60;
/** How many chunks are searched for a key frame, in each direction. */
const MAX_SEARCH = 30;

const once = (target: EventTarget, event: string) =>
  new Promise((resolve) => target.addEventListener(event, resolve, { once: true }));

/** Keeps a video element supplied with the part of the recording around a time. */
export class Feeder {
  private readonly source = new MediaSource();
  private buffer: SourceBuffer | undefined;
  /** The chunks from `first` to before `next` went in without a break. */
  private run: { first: number; next: number } | undefined;
  private resume = () => {};
  private woken = false;
  private stopped = false;
  /** Whether video that is wanted is still on its way. */
  busy = true;

  constructor(
    private readonly video: HTMLVideoElement,
    private readonly pid: number,
    private readonly chunks: number[],
    private readonly duration: number,
  ) {}

  /** Runs until it is stopped, or something fails. */
  async feed(now: () => number): Promise<void> {
    this.video.src = URL.createObjectURL(this.source);
    await once(this.source, 'sourceopen');
    URL.revokeObjectURL(this.video.src);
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
    const { chunks, run, source } = this;
    const wanted = Math.max(
      lastAtOrBefore(chunks, time, (start) => start),
      0,
    );
    if (!run || wanted < run.first || wanted > run.next) await this.restart(wanted);
    else if (run.next < chunks.length && chunks[run.next - 1] < time + AHEAD) {
      await this.append(await this.fetchFrames(run.next++));
      await this.dropBefore(time - BEHIND, run);
    } else {
      // The decoder holds the last frames back until it is told that no more will come.
      if (run.next === chunks.length && source.readyState === 'open') source.endOfStream();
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
    const track = describeTrack(frames) ?? (this.buffer ? undefined : describeTrack(await this.fetchFrames(0)));
    if (this.buffer) await this.change(this.buffer, (buffer) => buffer.remove(0, Infinity));
    else this.buffer = this.open(track?.mediaType);
    this.source.duration = this.duration;
    if (track) await this.change(this.buffer, (buffer) => buffer.appendBuffer(track.init));
    await this.append(frames);
    if (this.buffer.buffered.length === 0) throw new Error('the browser finds no key frame that it can start from');
    this.run = { first: wanted, next };
  }

  private open(mediaType: string | undefined): SourceBuffer {
    if (!mediaType) throw new Error('its H.264 parameter sets were not found');
    if (!MediaSource.isTypeSupported(mediaType)) throw new Error(`this browser cannot play ${mediaType}`);
    const buffer = this.source.addSourceBuffer(mediaType);
    buffer.timestampOffset = -HEADROOM;
    return buffer;
  }

  private async append(frames: AccessUnit[]): Promise<void> {
    if (!this.buffer || frames.length === 0) return;
    for (const box of toFragment(frames)) await this.change(this.buffer, (buffer) => buffer.appendBuffer(box));
  }

  private async dropBefore(time: number, run: { first: number }): Promise<void> {
    if (!this.buffer || time <= Math.max(this.chunks[run.first], 0)) return;
    await this.change(this.buffer, (buffer) => buffer.remove(0, time));
    // The browser removes up to the next key frame.
    const held = this.buffer.buffered.length > 0 ? this.buffer.buffered.start(0) : Infinity;
    run.first = lastAtOrBefore(this.chunks, held, (start) => start) + 1;
  }

  private async change(buffer: SourceBuffer, action: (buffer: SourceBuffer) => void): Promise<void> {
    action(buffer);
    await once(buffer, 'updateend');
  }

  private async fetchFrames(chunk: number): Promise<AccessUnit[]> {
    const response = await fetch(`video/${this.pid}/${chunk}`).catch(() => {
      throw new Error('klvdump view is no longer running');
    });
    if (!response.ok) throw new Error(await response.text());
    return readFrames(await response.arrayBuffer());
  }
}
