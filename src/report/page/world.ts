import * as L from 'leaflet';
import { feature } from 'topojson-client';
import atlas from 'world-atlas/countries-110m.json' with { type: 'json' };

/** The longitude, give or take whole turns, that is nearest to `near`. */
export const unwrap = (longitude: number, near: number) => longitude + 360 * Math.round((near - longitude) / 360);

/** Natural Earth's countries, with a copy on either side for flights across the antimeridian. */
export function landLayer(): L.Layer {
  const rings = feature(atlas, atlas.objects.countries).features.flatMap(({ geometry }) =>
    geometry.type === 'Polygon' ? [geometry.coordinates[0]] : geometry.coordinates.map((polygon) => polygon[0]),
  );
  const shapes = [-360, 0, 360].flatMap((shift) => rings.map((ring) => [continuous(ring, shift)]));
  return L.polygon(shapes, {
    className: 'land',
    weight: 0.5,
    fillOpacity: 1,
    fillRule: 'nonzero',
    interactive: false,
    pane: 'tilePane',
  });
}

function continuous(ring: number[][], shift: number): L.LatLngTuple[] {
  let last = ring[0][0] + shift;
  const points = ring.map(([longitude, latitude]): L.LatLngTuple => {
    last = unwrap(longitude, last);
    return [latitude, last];
  });
  // Antarctica goes once round the world, and closes through the pole.
  return Math.abs(last - points[0][1]) > 180 ? [...points, [-90, last], [-90, points[0][1]]] : points;
}

/** Lines of latitude and longitude at round values, labelled at the map's edges. */
export function addGraticule(map: L.Map): void {
  const layer = L.layerGroup().addTo(map);
  const line = (from: L.LatLngTuple, to: L.LatLngTuple, text: string, iconAnchor: L.PointTuple) => {
    L.polyline([from, to], { className: 'graticule', weight: 0.7, interactive: false }).addTo(layer).bringToBack();
    const icon = L.divIcon({ className: 'degrees', html: text, iconAnchor });
    L.marker(from, { icon, interactive: false, keyboard: false }).addTo(layer);
  };
  map.on('moveend', () => {
    layer.clearLayers();
    const view = map.getBounds();
    const [south, west, north, east] = [view.getSouth(), view.getWest(), view.getNorth(), view.getEast()];
    for (const [at, digits] of roundValues(south, north, map.getSize().y / 70)) {
      line([at, west], [at, east], degrees(at, digits, 'NS'), [-48, 14]);
    }
    for (const [at, digits] of roundValues(west, east, map.getSize().x / 100)) {
      line([south, at], [north, at], degrees(unwrap(at, 0), digits, 'EW'), [-3, 15]);
    }
  });
}

const degrees = (value: number, digits: number, sides: string) =>
  `${Math.abs(value).toFixed(digits)}°${sides[value < 0 ? 1 : 0]}`;

/** At most about `count` multiples of a round step, each with the decimals that it needs. */
function roundValues(low: number, high: number, count: number): [number, number][] {
  const rough = (high - low) / count;
  if (!(rough > 0)) return [];
  const power = 10 ** Math.floor(Math.log10(rough));
  const step =
    rough > 10 ? 30 * Math.ceil(rough / 30) : power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const digits = Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => [(first + n) * step, digits]);
}
