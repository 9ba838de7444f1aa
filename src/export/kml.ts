import { shownInXml } from '../base/text.js';
import type { Position } from '../geo/geometry.js';
import type { Feature } from './features.js';
import { degrees, type MapFormat, nameOf, xmlElement } from './map.js';
import type { When } from './track.js';

const COLOURS = {
  'sensor-track': 'ff00a5ff',
  'frame-center-track': 'ffffff00',
  footprint: 'ff00ff00',
  target: 'ff0000ff',
};

const STYLES = Object.entries(COLOURS).map(
  ([kind, colour]) =>
    `<Style id="${kind}"><LineStyle><color>${colour}</color><width>2</width></LineStyle><PolyStyle><fill>0</fill></PolyStyle></Style>\n`,
);

/** KML measures heights from sea level. Without those, a shape lies on the ground. */
function coordinates(points: Position[]): string {
  const hasHeights = points.every((point) => point.msl !== undefined);
  const tuples = points.map(
    ({ longitude, latitude, msl }) => `${degrees(longitude)},${degrees(latitude)}${hasHeights ? `,${msl}` : ''}`,
  );
  return `${hasHeights ? '<altitudeMode>absolute</altitudeMode>' : ''}<coordinates>${tuples.join(' ')}</coordinates>`;
}

function timeOf({ timeStamp: begin }: When, last?: When): string {
  if (!begin) return '';
  return last?.timeStamp
    ? `<TimeSpan><begin>${begin}</begin><end>${last.timeStamp}</end></TimeSpan>`
    : `<TimeStamp><when>${begin}</when></TimeStamp>`;
}

function partsOf(feature: Feature): [name: string, time: string, geometry: string] {
  if (feature.kind === 'target')
    return [
      `${feature.estimated ? 'estimated ' : ''}target ${feature.id}`,
      timeOf(feature.point),
      `<Point>${coordinates([feature.point])}</Point>`,
    ];
  if (feature.kind === 'footprint') {
    const polygons = feature.rings.map(
      (ring) => `<Polygon><outerBoundaryIs><LinearRing>${coordinates(ring)}</LinearRing></outerBoundaryIs></Polygon>`,
    );
    const geometry = polygons.length > 1 ? `<MultiGeometry>${polygons.join('')}</MultiGeometry>` : polygons[0];
    return [`${feature.estimated ? 'estimated ' : ''}${nameOf(feature)}`, timeOf(feature), geometry];
  }
  const points = [...feature.points];
  const type = points.length > 1 ? 'LineString' : 'Point';
  return [nameOf(feature), timeOf(points[0], points.at(-1)), `<${type}>${coordinates(points)}</${type}>`];
}

/** A description is HTML, and so is escaped twice. */
export const kml: MapFormat = {
  head: (marking) =>
    `<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n${xmlElement('name', marking)}${xmlElement('description', marking && shownInXml(marking))}${STYLES.join('')}`,
  write(out, feature) {
    const [name, time, geometry] = partsOf(feature);
    out.text(
      `<Placemark><name>${shownInXml(name)}</name>${time}<styleUrl>#${feature.kind}</styleUrl>${geometry}</Placemark>\n`,
    );
  },
  tail: () => '</Document></kml>\n',
};
