import type { KlvRecord } from '../flight/record.js';
import type { RecordSink } from '../flight/stages/stage.js';
import { wrapLongitude } from './geodesy.js';
import { estimateFootprint, footprintOf, frameCenterOf, type Position, sensorOf, targetsOf } from './geometry.js';

/** A step of more than this many seconds between two packets is a gap. */
export const GAP = 5;
/** Tracks are handed on in pieces once this many points are held. */
const MAX_POINTS = 20_000;

export interface When {
  time: number | null;
  /** The precision time stamp. */
  timeStamp: string | null;
}

export type TrackPoint = Position & When;

export type Feature = Pick<KlvRecord, 'pid' | 'file'> &
  (
    | { kind: 'sensor-track' | 'frame-center-track'; points: TrackPoint[] }
    /** `rings` is one, or two where the antimeridian cuts it. Each is counterclockwise and closed. */
    | ({ kind: 'footprint'; rings: Position[][]; estimated: boolean } & When)
    | { kind: 'target'; id: number; point: TrackPoint }
  );

type Track = Extract<Feature, { points: TrackPoint[] }>;

export interface FeatureOptions {
  estimate?: boolean;
  /** Hears at the end what was left out. */
  warn(message: string): void;
}

/** Turns merged records into what a map shows. */
export class FeatureBuilder implements RecordSink {
  private readonly tracks = new Map<string, Track>();
  private points = 0;
  private corrupt = 0;
  private invalid = 0;

  constructor(
    private readonly emit: (feature: Feature) => void,
    private readonly options: FeatureOptions,
  ) {}

  write(record: KlvRecord): void {
    if (record.checksum === 'bad') {
      this.corrupt++;
      return;
    }
    const { fields, time, pid, file } = record;
    const when = { time, timeStamp: fields.precisionTimeStamp ?? null };
    for (const [kind, place, field] of [
      ['sensor-track', sensorOf(fields), 'sensorLatitude'],
      ['frame-center-track', frameCenterOf(fields), 'frameCenterLatitude'],
    ] as const) {
      if (place) this.extend({ kind, pid, file, points: [{ ...place, ...when }] });
      else if (field in fields) this.invalid++;
    }
    const given = footprintOf(fields);
    const corners = given ?? (this.options.estimate ? estimateFootprint(fields) : undefined);
    const rings = corners ? ringsOf(corners) : [];
    if (rings.length > 0) this.emit({ kind: 'footprint', pid, file, rings, estimated: !given, ...when });
    for (const { id, ...place } of targetsOf(fields))
      this.emit({ kind: 'target', pid, file, id, point: { ...place, ...when } });
  }

  end(): void {
    for (const track of this.tracks.values()) this.emit(track);
    const { corrupt, invalid } = this;
    if (corrupt + invalid > 0)
      this.options.warn(`left off the map: ${corrupt} corrupt packets and ${invalid} invalid positions`);
  }

  /** Adds a track of one point to the stream's open track, or begins anew with it. */
  private extend(next: Track): void {
    const key = `${next.kind}/${next.pid}`;
    const track = this.tracks.get(key);
    const [point] = next.points;
    const last = track?.points.at(-1);
    const step = Math.abs((point.time ?? 0) - (last?.time ?? 0));
    if (!track || !last || track.file !== next.file || step > GAP) {
      if (track) this.emit(track);
      this.tracks.set(key, next);
    } else if (Math.abs(point.longitude - last.longitude) > 180) {
      const edge = 180 * Math.sign(last.longitude);
      const latitude = latitudeAt(edge, last, { ...point, longitude: point.longitude + 2 * edge });
      track.points.push({ ...last, latitude, longitude: edge });
      next.points.unshift({ ...point, latitude, longitude: -edge });
      this.emit(track);
      this.tracks.set(key, next);
    } else track.points.push(point);
    if (++this.points < MAX_POINTS) return;
    this.points = 0;
    for (const open of this.tracks.values()) {
      if (open.points.length > 1) this.emit({ ...open });
      open.points = open.points.slice(-1);
    }
  }
}

function latitudeAt(longitude: number, a: Position, b: Position): number {
  return a.latitude + ((b.latitude - a.latitude) * (longitude - a.longitude)) / (b.longitude - a.longitude || 1);
}

function ringsOf(corners: Position[]): Position[][] {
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
