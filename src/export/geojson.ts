import { toJson } from '../base/text.js';
import type { Position } from '../geo/geometry.js';
import type { Feature } from './features.js';
import { degrees, type MapFormat } from './map.js';

/** RFC 7946 measures heights from the ellipsoid, so a line has them only if all its points do. */
function coordinates(points: Position[]): number[][] {
  const hasHeights = points.every((point) => point.hae !== undefined);
  return points.map(({ longitude, latitude, hae = 0 }) => [
    degrees(longitude),
    degrees(latitude),
    ...(hasHeights ? [hae] : []),
  ]);
}

/** The single form of a geometry where there is one part, else the plural. */
function oneOrMore(single: string, plural: string, parts: unknown[]) {
  return parts.length === 1 ? { type: single, coordinates: parts[0] } : { type: plural, coordinates: parts };
}

function shapeOf(feature: Feature): [geometry: object, properties: object] {
  if (feature.kind === 'footprint') {
    const { rings, time, timeStamp, estimated } = feature;
    return [
      oneOrMore(
        'Polygon',
        'MultiPolygon',
        rings.map((ring) => [coordinates(ring)]),
      ),
      { time, timeStamp, estimated },
    ];
  }
  if (feature.kind === 'target') {
    const { id, point } = feature;
    return [
      { type: 'Point', coordinates: coordinates([point])[0] },
      { targetId: id, time: point.time, timeStamp: point.timeStamp },
    ];
  }
  const { points } = feature;
  const mslHeights = points.some((point) => point.msl !== undefined)
    ? points.map((point) => point.msl ?? null)
    : undefined;
  const properties = {
    times: points.map((point) => point.time),
    timeStamps: points.map((point) => point.timeStamp),
    mslHeights,
  };
  return [oneOrMore('Point', 'LineString', coordinates(points)), properties];
}

export const geoJson: MapFormat = {
  head: '{"type":"FeatureCollection","features":[\n',
  feature(feature) {
    const [geometry, properties] = shapeOf(feature);
    const { kind, pid, file } = feature;
    return toJson({ type: 'Feature', geometry, properties: { kind, pid, file, ...properties } });
  },
  separator: ',\n',
  tail: '\n]}\n',
};
