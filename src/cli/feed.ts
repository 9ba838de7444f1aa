import { rounded } from '../base/values.js';

/** In milliseconds: a silence that is a stall, and one that shows a feed which comes in bursts. */
const STALL = 3000;
const PAUSE = 1000;

export type FeedState = 'waiting' | 'receiving' | 'stalled' | 'ended';

/** Follows whether a live input is sending. One that always pauses between bursts, as HLS does, may do so for twice as long. */
export class Feed {
  state: FeedState = 'waiting';
  /** What the source last said of itself. */
  private news = 'connecting';
  private lastData = 0;
  private burstAt = 0;
  private pause = 0;
  private timer: NodeJS.Timeout | undefined;

  /** `onChange` hears each new state in words. */
  constructor(private readonly onChange: (words: string) => void = () => {}) {}

  get words(): string {
    const { state, news, lastData } = this;
    if (state === 'stalled') return `stalled: nothing for ${Math.floor((performance.now() - lastData) / 1000)} s`;
    return state === 'waiting' ? `${news}; nothing has come yet` : state;
  }

  hear(news: string): void {
    const isNew = news !== this.news;
    this.news = news;
    if (isNew && this.state === 'waiting') this.onChange(this.words);
  }

  sawData(): void {
    const { state, lastData } = this;
    const now = performance.now();
    this.lastData = now;
    if (state === 'waiting') this.burstAt = now;
    else if (now - lastData > PAUSE) {
      this.pause = lastData - this.burstAt < PAUSE ? now - lastData : 0;
      this.burstAt = now;
    } else if (now - this.burstAt > PAUSE) this.pause = 0;
    this.timer ??= setInterval(() => this.look(), PAUSE / 4).unref();
    this.state = 'receiving';
    if (state !== 'receiving')
      this.onChange(
        state === 'waiting' ? this.words : `receiving again after ${rounded((now - lastData) / 1000, 1)} s`,
      );
  }

  end(): void {
    clearInterval(this.timer);
    this.state = 'ended';
  }

  private look(): void {
    const isSilent = () =>
      this.state === 'receiving' && performance.now() - this.lastData > Math.max(STALL, 2 * this.pause);
    // Where it was the output that stalled, data is waiting, and is read first.
    if (isSilent())
      setTimeout(() => {
        if (!isSilent()) return;
        this.state = 'stalled';
        this.onChange(this.words);
      }, PAUSE / 10).unref();
  }
}
