import { lastAtOrBefore } from '../../base/values.js';
import type { LiveData, LiveRecords, PageData } from '../model.js';
import { Charts } from './charts.js';
import { addTheme } from './controls.js';
import { Playhead } from './cursor.js';
import { byId, sleep } from './dom.js';
import { LivePlayer } from './live-player.js';
import { FlightMap } from './map.js';
import { fetchFromViewer, waysToPlay } from './media.js';
import type { Found } from './moments.js';
import { showFields, showFindings, showHeader } from './panels.js';
import { explain, showPicture } from './picture.js';

/** In seconds: how often the newest records and the whole flight are asked for, and for how long records are kept. */
const POLLS = { records: 0.1, flight: 1 };
const KEPT = 10;

/** The page of a flight that goes on. It shows the present, and keeps nothing that the server does not. */
export class LivePage {
  private readonly cursor = new Playhead(0, 0);
  private readonly map: FlightMap;
  private flight: LiveData | undefined;
  private charts: Charts | undefined;
  private player: LivePlayer | undefined;
  private drawOverPicture: ReturnType<typeof showPicture> | undefined;
  private records: Found[] = [];
  private count = 0;
  private shown: Found | undefined;

  constructor(private readonly data: PageData) {
    document.body.classList.add('live');
    this.map = new FlightMap(this.cursor, data.tiles);
    addTheme(() => requestAnimationFrame(() => this.charts?.repaint()));
    byId('filter').oninput = () => showFields(this.shown, this.flight?.units ?? {});
    void this.poll(
      POLLS.flight,
      () => 'flight',
      (flight: LiveData) => this.takeFlight(flight),
    );
    void this.poll(
      POLLS.records,
      () => `records?after=${this.count}`,
      (records: LiveRecords) => this.takeRecords(records),
    );
    setInterval(() => this.showPresent(), 50);
  }

  private async poll<T>(seconds: number, path: () => string, take: (answer: T) => void): Promise<void> {
    for (;;) {
      const answer = await fetchFromViewer(path())
        .then((response) => response.json())
        .catch((error: Error) => showFeed(error.message, false));
      if (answer) take(answer);
      await sleep(answer ? seconds : POLLS.flight);
    }
  }

  private takeRecords(track: LiveRecords): void {
    const found = track.moments.map((moment, index) => ({ track, index, moment, exact: true }));
    // The viewer has been started again.
    const all = [...(track.count < this.count ? [] : this.records), ...found].sort(
      (a, b) => a.moment.time - b.moment.time,
    );
    const latest = all.at(-1)?.moment.time ?? 0;
    this.count = track.count;
    this.records = all.filter(({ moment }) => moment.time >= latest - KEPT).slice(-4096);
  }

  private takeFlight(flight: LiveData): void {
    const { cursor, map } = this;
    const { stream, video } = flight;
    this.flight = flight;
    showFeed(flight.feed, flight.isWell);
    showHeader({ ...this.data, ...flight }, stream);
    cursor.end = Math.max(cursor.time, 1);
    showFindings(flight.findings, cursor);
    if (!this.player && (video || stream)) {
      const ways = video ? waysToPlay(video) : 'this stream has no video';
      if (typeof ways === 'string') explain(`No picture: ${ways}.`);
      else [this.player, this.drawOverPicture] = [new LivePlayer(ways), showPicture(map)];
    }
    if (!stream) return;
    const moments = this.track();
    this.charts?.close();
    this.charts = new Charts({ ...stream, moments }, cursor);
    this.charts.show(this.shown?.moment);
    map.setTrack(moments);
  }

  /** The flight so far, up to the record on show. */
  private track() {
    const { time } = this.cursor;
    const past = (this.flight?.stream?.moments ?? []).filter((moment) => moment.time <= time);
    const from = past.at(-1)?.time ?? -Infinity;
    return [
      ...past,
      ...this.records.map(({ moment }) => moment).filter((moment) => moment.time > from && moment.time <= time),
    ];
  }

  /** The record that goes with the picture, or without one the latest. */
  private showPresent(): void {
    const { records, cursor } = this;
    const at = lastAtOrBefore(records, this.player?.time ?? Infinity, ({ moment }) => moment.time);
    const found = records[Math.max(at, 0)];
    if (!found || found === this.shown) return;
    this.shown = found;
    const { moment } = found;
    cursor.time = moment.time;
    this.map.show(moment, moment.targets ?? []);
    this.charts?.show(moment);
    this.drawOverPicture?.(moment.boxes ?? [], found);
    showFields(found, this.flight?.units ?? {});
  }
}

function showFeed(words: string, isWell: boolean): undefined {
  Object.assign(byId('feed'), {
    textContent: isWell ? 'Live' : words,
    className: `badge ${isWell ? 'passed' : 'warning'}`,
  });
}
