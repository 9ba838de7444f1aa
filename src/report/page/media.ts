import type { PageVideo } from '../model.js';
import { type AccessUnit, type describeTrack, HEADROOM, toFragment } from './remux.js';

/** Where a picture's frames are asked for, and what they then are. */
export interface Playing {
  route: 'video' | 'converted';
  isHevc: boolean;
}

const ANY_HEVC = 'video/mp4; codecs="hev1.1.6.L93.B0"';

/** The ways to play a picture, the best first, or why there is none. */
export function waysToPlay({ codec, converts, name }: PageVideo): Playing[] | string {
  if (!window.MediaSource) return 'this browser lacks Media Source Extensions';
  if (codec === 'h264') return [{ route: 'video', isHevc: false }];
  const ways: Playing[] =
    codec === 'h265' && MediaSource.isTypeSupported(ANY_HEVC) ? [{ route: 'video', isHevc: true }] : [];
  if (converts) ways.push({ route: 'converted', isHevc: false });
  return ways.length > 0 ? ways : `this browser cannot play ${name}. With FFmpeg on PATH, the viewer converts it`;
}

export async function fetchFromViewer(path: string): Promise<Response> {
  const response = await fetch(path).catch(() => {
    throw new Error('klvdump view is no longer running');
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

const once = (target: EventTarget, event: string) =>
  new Promise((resolve) => target.addEventListener(event, resolve, { once: true }));

/** What a video element plays from. */
export class MediaBuffer {
  readonly source = new MediaSource();
  private buffer: SourceBuffer | undefined;

  get isOpen(): boolean {
    return this.buffer !== undefined;
  }

  /** When what it holds begins, or Infinity. */
  get start(): number {
    return this.buffer?.buffered.length ? this.buffer.buffered.start(0) : Infinity;
  }

  async attach(video: HTMLVideoElement): Promise<void> {
    video.src = URL.createObjectURL(this.source);
    await once(this.source, 'sourceopen');
    URL.revokeObjectURL(video.src);
  }

  /** Empties it, and says what is to come. That may be left out once it has been said. */
  async begin(track: ReturnType<typeof describeTrack>, duration: number): Promise<void> {
    if (this.buffer) await this.removeBefore(Infinity);
    else if (!track) throw new Error('its parameter sets were not found');
    else if (!MediaSource.isTypeSupported(track.mediaType))
      throw new Error(`this browser cannot play ${track.mediaType}`);
    else this.buffer = Object.assign(this.source.addSourceBuffer(track.mediaType), { timestampOffset: -HEADROOM });
    this.source.duration = duration;
    if (track) await this.change((buffer) => buffer.appendBuffer(track.init));
  }

  async append(frames: AccessUnit[], next?: AccessUnit): Promise<void> {
    if (frames.length > 0)
      for (const box of toFragment(frames, next)) await this.change((buffer) => buffer.appendBuffer(box));
  }

  /** The browser removes up to the next key frame. */
  removeBefore(time: number): Promise<void> {
    return this.change((buffer) => buffer.remove(0, time));
  }

  private async change(action: (buffer: SourceBuffer) => void): Promise<void> {
    if (!this.buffer) return;
    action(this.buffer);
    await once(this.buffer, 'updateend');
  }
}
