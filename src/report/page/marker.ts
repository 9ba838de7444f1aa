import { POSE_FIELDS } from '../../geo/pose.js';
import { rowAt } from '../columns.js';
import type { LatLon, PageMark } from '../model.js';
import { byId, percent } from './dom.js';
import type { FlightMap } from './map.js';
import type { Found } from './moments.js';

const POSE = new Set<string>(POSE_FIELDS);

/** Marks one place on the map and in the picture, where it stays on its ground as the video plays. */
export class PlaceMarker {
  private readonly video = byId<HTMLVideoElement>('video');
  private found: Found | undefined;
  private place: LatLon | undefined;
  private altitude: number | undefined;
  /** Only the latest question is answered, and the video asks one at a time. */
  private asked = 0;
  private answered = 0;
  private isStale = false;

  constructor(private readonly map: FlightMap) {
    const boxes = byId('boxes');
    boxes.onclick = ({ clientX, clientY }) => {
      const { left, top, width, height } = boxes.getBoundingClientRect();
      this.mark({ x: (clientX - left) / width, y: (clientY - top) / height });
    };
    map.onPick = ([latitude, longitude]) => this.mark({ latitude, longitude });
    const text = byId<HTMLInputElement>('mark-text');
    text.onfocus = () => text.select();
    byId('mark-copy').onclick = () => navigator.clipboard.writeText(text.value).catch(() => text.select());
    byId('mark-clear').onclick = () => {
      this.answered = ++this.asked;
      this.show({});
    };
    byId('mark-bar').hidden = false;
    this.show({});
  }

  /** Takes the record at the cursor. */
  follow(found: Found | undefined): void {
    this.found = found;
    this.isStale = this.answered < this.asked;
    if (this.place && !this.isStale) void this.ask({ latitude: this.place[0], longitude: this.place[1] });
  }

  private mark(question: Record<string, number>): void {
    this.altitude = undefined;
    void this.ask(question);
  }

  private async ask(question: Record<string, number>): Promise<void> {
    const { found, video } = this;
    const fields = found ? rowAt(found.track, found.index).filter(([name]) => POSE.has(name)) : [];
    const entries = [...fields, ...Object.entries({ ...question, aspect: video.videoWidth / video.videoHeight })];
    const number = ++this.asked;
    const mark: PageMark = await fetch(`mark?${entries.map((entry) => `${entry[0]}=${entry[1]}`).join('&')}`)
      .then((response) => response.json())
      .catch(() => ({ place: this.place, lack: 'the viewer does not answer' }));
    if (number !== this.asked) return;
    this.answered = number;
    this.show(mark);
    if (this.isStale) this.follow(this.found);
  }

  private show({ place, altitude = this.altitude, spot, lack }: PageMark): void {
    this.place = place;
    this.altitude = altitude;
    this.map.mark(place);
    Object.assign(byId('mark').style, spot && { left: percent(spot[0]), top: percent(spot[1]) });
    byId('mark').hidden = !spot;
    byId('mark-place').hidden = !place;
    const text = byId<HTMLInputElement>('mark-text');
    const coordinates = place?.map((degrees) => degrees.toFixed(6)).join(', ') ?? '';
    if (text.value !== coordinates) text.value = coordinates;
    const height = place && altitude !== undefined && `${Math.round(altitude)} m above the sea`;
    const hint = !place && 'Click the picture or the map to mark a place';
    const why = lack && `${place ? 'Not in the picture' : 'No place'}: ${lack}`;
    byId('mark-note').textContent = why || height || hint || '';
  }
}
