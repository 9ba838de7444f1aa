import { encloses, type Ring } from '../geo/rings.js';
import { ConfigError } from './config.js';

/** The union of the polygons in some GeoJSON. Edges are straight in degrees, as RFC 7946 has them. */
export class Geofence {
  private readonly polygons: Ring[][];

  constructor(geoJson: unknown) {
    this.polygons = polygonsOf(geoJson);
    if (this.polygons.length === 0) throw new ConfigError('the geofence holds no Polygon or MultiPolygon');
  }

  contains(latitude: number, longitude: number): boolean {
    // Map editors draw across the antimeridian with longitudes beyond 180.
    const inside = (x: number) =>
      this.polygons.some((rings) => rings.filter((ring) => encloses(ring, x, latitude)).length % 2 === 1);
    return inside(longitude) || inside(longitude + 360) || inside(longitude - 360);
  }
}

function polygonsOf(node: unknown): Ring[][] {
  if (typeof node !== 'object' || node === null) return [];
  const { type, features, geometry, geometries, coordinates } = node as Record<string, unknown>;
  if (type === 'Polygon') return [listOf(coordinates).map(ringOf)];
  if (type === 'MultiPolygon') return listOf(coordinates).map((polygon) => listOf(polygon).map(ringOf));
  return [features ?? geometries ?? geometry].flat().flatMap(polygonsOf);
}

function listOf(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  throw new ConfigError("the geofence's coordinates are not nested as GeoJSON requires");
}

function ringOf(value: unknown): Ring {
  const points = listOf(value).map(listOf);
  if (points.length < 3) throw new ConfigError('a ring of the geofence has fewer than three corners');
  return points.map(([x, y]) => {
    if (typeof x === 'number' && typeof y === 'number' && Math.abs(x) <= 360 && Math.abs(y) <= 90) return [x, y];
    throw new ConfigError(`the geofence's point ${JSON.stringify([x, y])} is not [longitude, latitude] in degrees`);
  });
}
