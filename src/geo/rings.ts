import { wrapLongitude } from './geodesy.js';
import type { Position } from './geometry.js';

/** Where the line from `a` to `b` meets a meridian. */
export function latitudeAt(longitude: number, a: Position, b: Position): number {
  return a.latitude + ((b.latitude - a.latitude) * (longitude - a.longitude)) / (b.longitude - a.longitude || 1);
}

/** The polygon with these corners: one ring, or two where the antimeridian cuts it. Each is counterclockwise and closed. */
export function ringsOf(corners: Position[]): Position[][] {
  const cap = capOf(corners);
  if (cap) return [cap];
  const origin = corners[0].longitude;
  const ring = corners.map(({ latitude, longitude }) => ({
    latitude,
    longitude: longitude + 360 * Math.round((origin - longitude) / 360),
  }));
  const beyond = ring.find(({ longitude }) => Math.abs(longitude) > 180);
  const edge = 180 * Math.sign(beyond?.longitude ?? 0);
  const far = (part: Position[]) =>
    part.map(({ latitude, longitude }) => ({
      latitude,
      longitude: longitude === edge ? -edge : wrapLongitude(longitude),
    }));
  const parts = beyond ? [clipped(ring, edge, -Math.sign(edge)), far(clipped(ring, edge, Math.sign(edge)))] : [ring];
  return parts.flatMap((part) => {
    const [first] = part;
    const area = part.reduce((sum, a, i) => {
      const b = part[(i + 1) % part.length];
      return (
        sum +
        (a.longitude - first.longitude) * (b.latitude - first.latitude) -
        (b.longitude - first.longitude) * (a.latitude - first.latitude)
      );
    }, 0);
    const closed = [...part, first];
    return area === 0 ? [] : [area > 0 ? closed : closed.reverse()];
  });
}

/** The ring of a polygon around a pole: from the antimeridian all the way round, and back along the map's edge. */
function capOf(corners: Position[]): Position[] | undefined {
  let turn = 0;
  for (let at = 0; at < corners.length; at++)
    turn += wrapLongitude(corners[(at + 1) % corners.length].longitude - corners[at].longitude);
  if (Math.abs(turn) < 180) return undefined;
  const eastward = corners
    .map(({ latitude, longitude }) => ({ latitude, longitude }))
    .sort((a, b) => a.longitude - b.longitude);
  const [first, last] = [eastward[0], eastward[eastward.length - 1]];
  const latitude = latitudeAt(180, last, { ...first, longitude: first.longitude + 360 });
  const pole = 90 * Math.sign(latitude);
  const west = { latitude, longitude: -180 };
  const back = [180, -180].map((longitude) => ({ latitude: pole, longitude }));
  const ring = [west, ...eastward, { latitude, longitude: 180 }, ...back, west];
  return pole > 0 ? ring : ring.reverse();
}

/** The part of a ring that is east (`side` 1) or west (-1) of a meridian. */
function clipped(ring: Position[], edge: number, side: number): Position[] {
  const isIn = ({ longitude }: Position) => (longitude - edge) * side >= 0;
  return ring.flatMap((a, i) => {
    const b = ring[(i + 1) % ring.length];
    return [
      ...(isIn(a) ? [a] : []),
      ...(isIn(a) === isIn(b) ? [] : [{ latitude: latitudeAt(edge, a, b), longitude: edge }]),
    ];
  });
}

export type Ring = [longitude: number, latitude: number][];

/** Whether a point is inside a ring whose edges are straight in degrees. */
export function encloses(ring: Ring, x: number, y: number): boolean {
  let inside = false;
  for (let i = 0, j = ring.length - 1; i < ring.length; j = i++) {
    const [x1, y1] = ring[i];
    const [x2, y2] = ring[j];
    if (y1 > y !== y2 > y && x < x1 + ((y - y1) * (x2 - x1)) / (y2 - y1)) inside = !inside;
  }
  return inside;
}
