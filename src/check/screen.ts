import type { PesHeader } from '../transport/pes-header.js';
import type { Stream } from '../transport/stream.js';
import type { TimedFrame } from '../transport/time/events.js';
import { type Picture, PictureReader } from '../video/picture-reader.js';

/** Looking into each picture would cost more than all other rules. Seconds between looks, with time stamps and without. */
const LOOK_EVERY = 1;
const SEARCH_EVERY = 60;
/** Some encoders stamp only key frames, so a look lasts until one, or for this many frames. */
const MAX_LOOK = 64;

/** How far one program's video has come, when a packet of KLV comes. */
export class Screen {
  frames = 0;
  /** The latest time of a frame, where that frame is, and the seconds from the frame before it. */
  time = -Infinity;
  offset = 0;
  step = Number.NaN;
  /** Of the last frame: the time that KLV behind it has, and the seconds by which it was sent ahead. */
  place = Number.NaN;
  ahead = Number.NaN;
  /** The last ST 0604 time stamp less its frame's time, in seconds, and that frame's time and epoch. */
  stampLead = Number.NaN;
  stampTime = Number.NaN;
  stampEpoch = 0;
  /** The frames so far of the look that goes on, or -1, and when the next is due. */
  looked = 0;
  private lookAt = Number.NaN;
  readonly pictures = new PictureReader();
  private pid = -1;
  /** A frame whose first bytes may not all have come. */
  private unread: { picture: Picture; time: number; epoch: number } | undefined = undefined;

  reads(pid: number): boolean {
    return this.looked >= 0 && (pid === this.pid || this.pid < 0);
  }

  show(frame: TimedFrame): void {
    const { time, place } = frame;
    this.frames++;
    this.step = place - this.place || 0;
    this.place = place;
    this.ahead = frame.ahead;
    if (this.looked >= 0) this.look(frame);
    else if (time >= this.lookAt) this.looked = 0;
    if (time <= this.time) return;
    this.time = time;
    this.offset = frame.offset;
  }

  private look({ stream, time, offset, epoch }: TimedFrame): void {
    const { unread } = this;
    const { timeStamp, key } = unread?.picture.head ?? {};
    this.pid = stream.pid;
    if (unread && timeStamp !== undefined) {
      this.stampLead = Number(timeStamp) / 1e6 - unread.time;
      this.stampTime = unread.time;
      this.stampEpoch = unread.epoch;
    }
    const picture = this.pictures.pictureAt(offset);
    this.unread = picture && { picture, time, epoch };
    if (timeStamp === undefined && !(key && this.looked > 1) && ++this.looked < MAX_LOOK) return;
    this.looked = -1;
    this.unread = undefined;
    this.lookAt = time + (Number.isNaN(this.stampTime) ? SEARCH_EVERY : LOOK_EVERY);
  }
}

/** Keeps a screen for each program. */
export class Screens {
  private readonly screens = new Map<number | null, Screen>();

  /** Whether any is looking for a time stamp, and so wants to hear of each PES. */
  get isLooking(): boolean {
    return [...this.screens.values()].some(({ looked }) => looked >= 0);
  }

  /** Undefined until the program has had a frame. */
  shown(program: number | null): Screen | undefined {
    const screen = this.screens.get(program);
    return screen?.frames ? screen : undefined;
  }

  of(program: number | null): Screen {
    let screen = this.screens.get(program);
    if (!screen) {
      screen = new Screen();
      this.screens.set(program, screen);
    }
    return screen;
  }

  pes({ pid, isVideo, program }: Stream, { pts, offset, randomAccess }: PesHeader): void {
    const screen = isVideo && pts !== null ? this.of(program) : undefined;
    if (!screen?.reads(pid)) return;
    if (screen.looked === 0 || randomAccess) screen.pictures.begin(offset);
    else screen.pictures.skip();
  }

  video({ pid, program, streamType }: Stream, bytes: Uint8Array, start: number, end: number): boolean {
    const screen = this.screens.get(program);
    return screen?.reads(pid) ? screen.pictures.push(streamType, bytes, start, end) : false;
  }
}
