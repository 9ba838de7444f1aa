import { GAP } from '../../base/time.js';
import { lastAtOrBefore } from '../../base/values.js';
import type { PagePoint, PageTrack, Telemetry } from '../model.js';

export interface Found {
  track: PageTrack;
  index: number;
  moment: PagePoint;
  /** False where thinning may have left out a later record. */
  exact: boolean;
}

/** Time stamps of KLV and video that are meant to be equal may differ by this much. */
const SLACK = 0.002;
/** Full-rate records are asked for in windows of this many seconds. */
const WINDOW = 10;

const indexAt = (track: PageTrack, time: number) =>
  lastAtOrBefore(track.moments, time + SLACK, (moment) => moment.time);

/** Finds the record in force at a time. */
export class Moments {
  private readonly windows = new Map<number, PageTrack | undefined>();
  private loading = false;

  /** With `served`, what thinning left out is fetched as needed. */
  constructor(
    readonly stream: Telemetry,
    private readonly served?: { stream: number; onLoad(): void },
  ) {}

  at(time: number): Found | undefined {
    const whole = this.stream.records === this.stream.moments.length;
    const detail = whole ? undefined : this.detailAt(time);
    const track = detail && indexAt(detail, time) >= 0 ? detail : this.stream;
    const index = indexAt(track, time);
    const moment = track.moments[index];
    if (!moment) return undefined;
    const next = track.moments[index + 1];
    if (time - moment.time > GAP && (!next || next.afterGap)) return undefined;
    return { track, index, moment, exact: whole || track === detail };
  }

  private detailAt(time: number): PageTrack | undefined {
    const window = Math.floor((time + SLACK) / WINDOW);
    for (const held of this.windows.keys()) if (Math.abs(held - window) > 2) this.windows.delete(held);
    const missing = [window, window + 1].find((wanted) => !this.windows.has(wanted));
    if (missing !== undefined && !this.loading) void this.load(missing);
    return this.windows.get(window);
  }

  private async load(window: number): Promise<void> {
    if (!this.served) return;
    this.loading = true;
    const track = await fetch(`records/${this.served.stream}/${window * WINDOW}/${(window + 1) * WINDOW}`)
      .then((response) => response.json() as Promise<PageTrack>)
      // The thinned records still serve.
      .catch(() => undefined);
    this.windows.set(window, track);
    this.loading = false;
    this.served.onLoad();
  }
}
