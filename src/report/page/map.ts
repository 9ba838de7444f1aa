import * as L from 'leaflet';
import { encloses } from '../../geo/rings.js';
import type { LatLon, PagePoint } from '../model.js';
import type { Playhead } from './cursor.js';
import { byId, element } from './dom.js';
import { addGraticule, landLayer, unwrap } from './world.js';

/** Closer than this, the coarse coastline would put land in the sea. */
const MAX_COAST_ZOOM = 8;

const shape = (kind: string, options: L.PathOptions) => ({
  className: `shape ${kind}`,
  interactive: false,
  smoothFactor: 0.3,
  ...options,
});

/** The tracks, and the aircraft with what it sees at the cursor. */
export class FlightMap {
  /** Hears of a click that does not seek. */
  onPick: ((place: LatLon) => void) | undefined;
  private readonly map = L.map('map', { attributionControl: false, zoomSnap: 0.25, minZoom: 1, maxZoom: 20 });
  private readonly arrow = element('div', 'arrow');
  private readonly aircraft = L.marker([0, 0], {
    icon: L.divIcon({ className: 'aircraft', html: this.arrow, iconSize: [20, 20] }),
    interactive: false,
    keyboard: false,
  });
  private readonly seen = L.layerGroup();
  private readonly marked = L.marker([0, 0], {
    icon: L.divIcon({ className: 'mark', iconSize: [18, 18] }),
    interactive: false,
    keyboard: false,
  });
  private footprint: LatLon[] = [];
  private readonly tracks = {
    center: L.polyline([], shape('center', { weight: 1.5 })),
    sensor: L.polyline([], shape('sensor', { weight: 3 })),
  };
  private moments: PagePoint[] = [];
  private bounds = L.latLngBounds([]);
  private showOverview: ((place: L.LatLng) => void) | undefined;
  /** Whether the view is to hold the whole track, as it does until the user moves it. */
  private isFitting = true;
  /** The longitude around which the flight is drawn in one piece. */
  private meridian = 0;

  constructor(
    private readonly cursor: Playhead,
    tiles?: string,
  ) {
    const { map } = this;
    addGraticule(map);
    this.addBackground(tiles);
    this.fit();
    L.control.scale({ imperial: false }).addTo(map);
    for (const layer of [this.tracks.center, this.tracks.sensor, this.seen]) layer.addTo(map);
    map.on('click', ({ containerPoint, latlng }) => {
      // What is in the picture is marked, even where the track runs over it.
      const isSeen = this.onPick && encloses(this.footprint, latlng.lat, latlng.lng);
      if (isSeen || !this.seekNear(containerPoint)) this.onPick?.([latlng.lat, latlng.wrap().lng]);
    });
    map.on('dragstart zoomanim keydown', () => {
      this.isFitting = false;
    });
    byId('fit').onclick = () => this.fit();
    byId('overview').hidden = true;
    new ResizeObserver(() => map.invalidateSize()).observe(byId('map'));
  }

  setTrack(moments: PagePoint[]): void {
    const anchors = moments.flatMap(({ sensor, center, targets }) =>
      [sensor ?? center ?? targets?.[0]].filter((p) => p !== undefined),
    );
    this.moments = moments;
    this.meridian = anchors[anchors.length >> 1]?.[1] ?? 0;
    const points = moments
      .flatMap(({ sensor, center, targets = [] }) => [sensor, center, ...targets])
      .filter((p) => p !== undefined);
    const reach = [...points, ...(moments.at(-1)?.footprint ?? [])];
    this.bounds = L.latLngBounds(reach.map((point) => this.place(point)));
    if (this.isFitting) this.fit();
    for (const kind of ['center', 'sensor'] as const) this.tracks[kind].setLatLngs(this.lines(moments, kind));
    byId('map-note').hidden = points.length > 0;
    byId('overview').hidden = points.length === 0;
    if (points.length === 0) return;
    this.showOverview ??= addOverview();
    this.showOverview(this.bounds.getCenter());
  }

  mark(place: LatLon | undefined): void {
    if (place) this.marked.setLatLng(this.place(place)).addTo(this.map);
    else this.marked.remove();
  }

  show(moment: PagePoint | undefined, targets: LatLon[]): void {
    const { aircraft, arrow, seen } = this;
    const [sensor, center] = [moment?.sensor, moment?.center].map((point) => point && this.place(point));
    seen.clearLayers();
    this.footprint = moment?.footprint?.map((corner) => this.place(corner)) ?? [];
    const dashArray = moment?.estimated && '5 4';
    if (moment?.footprint)
      L.polygon(this.footprint, shape('footprint', { weight: 1.5, fillOpacity: 0.2, dashArray })).addTo(seen);
    byId('footprint-key').textContent = moment?.estimated ? 'Footprint, estimated' : 'Footprint';
    if (sensor && center) L.polyline([sensor, center], shape('center', { weight: 1, dashArray: '4 4' })).addTo(seen);
    if (center) L.circleMarker(center, { radius: 3, ...shape('center', { fillOpacity: 1 }) }).addTo(seen);
    for (const target of targets) {
      L.circleMarker(this.place(target), { radius: 3, ...shape('target', { weight: 1.5 }) }).addTo(seen);
    }
    if (!sensor) return void aircraft.remove();
    aircraft.setLatLng(sensor).addTo(this.map);
    arrow.classList.toggle('no-heading', moment?.heading === undefined);
    arrow.style.rotate = `${moment?.heading ?? 0}deg`;
    arrow.role = 'img';
    arrow.ariaLabel = `Sensor at ${moment?.sensor?.join(', ')}`;
    if (this.cursor.playing && !this.map.getBounds().contains(sensor)) this.map.panTo(sensor, { animate: false });
  }

  private fit(): void {
    const { map, bounds } = this;
    this.isFitting = true;
    map.invalidateSize();
    if (bounds.isValid()) map.fitBounds(bounds, { padding: [45, 45], maxZoom: 17, animate: false });
    else map.setView([20, 0], 1, { animate: false });
  }

  private addBackground(tiles: string | undefined): void {
    const { map } = this;
    const land = landLayer();
    map.on('moveend', () => {
      const closeUp = byId('map').classList.toggle('close-up', map.getZoom() > MAX_COAST_ZOOM);
      if (closeUp) land.remove();
      else land.addTo(map);
    });
    if (!tiles) return;
    map.createPane('basemap').style.zIndex = '300';
    L.tileLayer(tiles, { pane: 'basemap', maxZoom: 20, maxNativeZoom: 19 }).addTo(map);
  }

  private place([latitude, longitude]: LatLon): LatLon {
    return [latitude, unwrap(longitude, this.meridian)];
  }

  /** A track, broken where telemetry or the position is missing. */
  private lines(moments: PagePoint[], kind: 'sensor' | 'center'): LatLon[][] {
    const lines: LatLon[][] = [];
    moments.forEach((moment, at) => {
      const point = moment[kind];
      if (!point) return;
      if (moment.afterGap || !moments[at - 1]?.[kind]) lines.push([]);
      lines[lines.length - 1].push(this.place(point));
    });
    return lines;
  }

  private seekNear(click: L.Point): boolean {
    let nearest: { pixels: number; time?: number } = { pixels: this.onPick ? 8 : 20 };
    for (const { sensor, time } of this.moments) {
      const pixels = sensor ? this.map.latLngToContainerPoint(this.place(sensor)).distanceTo(click) : Infinity;
      if (pixels < nearest.pixels) nearest = { pixels, time };
    }
    if (nearest.time !== undefined) this.cursor.seek(nearest.time);
    return nearest.time !== undefined;
  }
}

/** A small map that says where in the world this is. */
function addOverview(): (place: L.LatLng) => void {
  const still = {
    dragging: false,
    scrollWheelZoom: false,
    doubleClickZoom: false,
    touchZoom: false,
    boxZoom: false,
    keyboard: false,
  };
  const map = L.map('overview', { ...still, zoomControl: false, attributionControl: false }).setView([0, 0], 1);
  landLayer().addTo(map);
  const dot = L.circleMarker([0, 0], { radius: 3, ...shape('sensor', { fillOpacity: 1 }) }).addTo(map);
  return (place) => {
    dot.setLatLng(place);
    map.setView(place, 1, { animate: false });
  };
}
