/** The one moment that all parts of the page show. */
export class Playhead {
  time: number;
  playing = false;
  /** Set while a video tells the time, so that playing need not count it. */
  driven = false;
  private readonly listeners = { move: [], seek: [], play: [] } as Record<'move' | 'seek' | 'play', (() => void)[]>;
  private frame = 0;

  constructor(
    readonly start: number,
    public end: number,
  ) {
    this.time = start;
  }

  /** `move` is any change of time, and `seek` one that the user made. */
  on(event: 'move' | 'seek' | 'play', listener: () => void): void {
    this.listeners[event].push(listener);
  }

  move(time: number): void {
    this.time = Math.min(Math.max(time, this.start), this.end);
    this.emit('move');
  }

  seek(time: number): void {
    this.move(time);
    this.emit('seek');
  }

  play(playing: boolean): void {
    if (playing === this.playing) return;
    if (playing && this.time >= this.end - 0.1) this.seek(this.start);
    this.playing = playing;
    this.emit('play');
    cancelAnimationFrame(this.frame);
    if (playing) this.tick(performance.now());
  }

  private tick(before: number): void {
    this.frame = requestAnimationFrame((now) => {
      if (!this.driven) this.move(this.time + Math.max(now - before, 0) / 1000);
      if (this.time >= this.end) this.play(false);
      else this.tick(now);
    });
  }

  private emit(event: 'move' | 'seek' | 'play'): void {
    for (const listener of this.listeners[event]) listener();
  }
}
