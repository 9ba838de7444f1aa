import { type Box, type PageData, TARGET_LIFETIME, type Telemetry } from '../model.js';
import { Charts } from './charts.js';
import { addControls, addTheme } from './controls.js';
import { Playhead } from './cursor.js';
import { byId } from './dom.js';
import { FlightMap } from './map.js';
import { type Found, Moments } from './moments.js';
import { showFields, showFindings, showHeader } from './panels.js';

/** Adds the video, and gives back what draws over it for a record. */
export type AddPicture = (
  data: PageData,
  stream: Telemetry,
  cursor: Playhead,
  map: FlightMap,
) => (boxes: Box[], found: Found | undefined) => void;

export function startPage(data: PageData, addPicture?: AddPicture): void {
  const stream = data.streams[Number(/stream=(\d+)/.exec(location.hash)?.[1])] ?? data.streams[0];
  const cursor = new Playhead(data.start, data.end);
  const redraw = () => cursor.move(cursor.time);
  // Targets may travel in a stream of their own.
  const others = data.streams.filter(
    (other) => other !== stream && other.targetsOnly && other.program === stream.program,
  );
  const sources = [stream, ...others].map(
    (source) => new Moments(source, data.videos && { stream: data.streams.indexOf(source), onLoad: redraw }),
  );
  showHeader(data, stream);
  showFindings(data.findings, cursor);
  addControls(cursor, stream.moments);
  const charts = new Charts(stream, cursor);
  addTheme(() => requestAnimationFrame(() => charts.repaint()));
  const map = new FlightMap(cursor, data.tiles);
  const showBoxes = addPicture?.(data, stream, cursor, map);
  map.setTrack(stream.moments);

  let shown: unknown[] = [];
  cursor.on('move', () => {
    const all = sources.map((source) => source.at(cursor.time));
    const [found] = all;
    const fresh = all.flatMap((each) =>
      each && cursor.time - each.moment.time <= TARGET_LIFETIME ? [each.moment] : [],
    );
    charts.show(found?.moment);
    const state = [found?.moment, fresh.length, ...fresh];
    if (state.every((part, at) => part === shown[at])) return;
    shown = state;
    map.show(
      found?.moment,
      fresh.flatMap((moment) => moment.targets ?? []),
    );
    showBoxes?.(
      fresh.flatMap((moment) => moment.boxes ?? []),
      found,
    );
    showFields(found, data.units);
  });
  byId('filter').oninput = () => showFields(sources[0].at(cursor.time), data.units);
  cursor.seek((stream.moments.find((moment) => moment.sensor) ?? stream.moments[0])?.time ?? data.start);
}
