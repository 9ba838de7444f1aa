import { plural } from '../base/text.js';
import { GAP } from '../base/time.js';
import type { KlvRecord } from '../flight/record.js';
import { type RecordSink, type RecordView, slotNamed, vmtiIn } from '../flight/record.js';
import { estimateFootprint, footprintOf, frameCenterOf, type Position, sensorOf, targetsOf } from '../geo/geometry.js';
import { AT, Pose } from '../geo/pose.js';
import { latitudeAt, ringsOf } from '../geo/rings.js';
import { TrackJudge } from '../geo/spikes.js';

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
    | ({ kind: 'footprint'; rings: Position[][]; estimated: boolean } & When)
    | { kind: 'target'; id: number; point: TrackPoint }
  );

type TrackFeature = Extract<Feature, { points: TrackPoint[] }>;

/** What one record puts on the map. Its corners and targets are placed from its points, and so go with them. */
interface Sighting {
  time: number;
  weight: number;
  sensor: TrackPoint | undefined;
  center: TrackPoint | undefined;
  shapes: Feature[];
}

const MAX_MAP_STREAMS = 16;

export interface FeatureOptions {
  estimate?: boolean;
  /** Hears at the end what was left out. */
  warn(message: string): void;
}

/** Turns merged records into what a map shows. */
export class FeatureBuilder implements RecordSink {
  /** The open tracks, two for each PID. */
  private readonly tracks = new Map<number, TrackFeature>();
  private readonly pose = new Pose();
  private points = 0;
  private corrupt = 0;
  private invalid = 0;
  private lone = 0;
  private readonly streams = new Map<number | null, TrackJudge<Sighting>>();
  private file: string | undefined;

  constructor(
    private readonly emit: (feature: Feature) => void,
    private readonly options: FeatureOptions,
  ) {}

  write(view: RecordView): void {
    const { packet, file } = view;
    if (!packet.trusted) {
      this.corrupt++;
      return;
    }
    const { time, pid } = packet;
    const pose = this.pose.read(view.slots, view.count);
    const timeStamp = (slotNamed(view, 'precisionTimeStamp')?.value ?? null) as string | null;
    const pointAt = ({ latitude, longitude, msl, hae }: Position): TrackPoint => ({
      latitude,
      longitude,
      msl,
      hae,
      time,
      timeStamp,
    });
    const from = sensorOf(pose);
    const to = frameCenterOf(pose);
    if (!from && pose.has(AT.sensorLatitude)) this.invalid++;
    if (!to && pose.has(AT.frameCenterLatitude)) this.invalid++;
    const shapes: Feature[] = [];
    const given = footprintOf(pose, to);
    const corners = given ?? (this.options.estimate ? estimateFootprint(pose) : undefined);
    const rings = corners ? ringsOf(corners) : [];
    if (rings.length > 0) shapes.push({ kind: 'footprint', pid, file, rings, estimated: !given, time, timeStamp });
    const vmti = vmtiIn(view);
    for (const { id, place } of vmti ? targetsOf(vmti, to) : [])
      shapes.push({ kind: 'target', pid, file, id, point: pointAt(place) });
    if (!from && !to) for (const shape of shapes) this.emit(shape);
    else
      this.streamOf(pid, file).add({
        time: time ?? 0,
        weight: 256 * shapes.length,
        sensor: from && pointAt(from),
        center: to && pointAt(to),
        shapes,
      });
  }

  end(): void {
    this.endStreams();
    for (const track of this.tracks.values()) this.emit(track);
    const { corrupt, invalid, lone } = this;
    const more = lone > 0 ? `, and ${plural(lone, 'lone point')} that no aircraft could reach` : '';
    if (corrupt + invalid + lone > 0)
      this.options.warn(`left off the map: ${corrupt} corrupt packets and ${invalid} invalid positions${more}`);
  }

  private streamOf(pid: number | null, file: string | undefined): TrackJudge<Sighting> {
    if (file !== this.file || this.streams.size > MAX_MAP_STREAMS) this.endStreams();
    this.file = file;
    let stream = this.streams.get(pid);
    if (!stream) {
      stream = new TrackJudge((sighting, isLone) => (isLone ? this.lone++ : this.draw(pid, file, sighting)));
      this.streams.set(pid, stream);
    }
    return stream;
  }

  private endStreams(): void {
    for (const stream of this.streams.values()) stream.end();
    this.streams.clear();
  }

  private draw(pid: number | null, file: string | undefined, { sensor, center, shapes }: Sighting): void {
    if (sensor) this.extend('sensor-track', pid, file, sensor);
    if (center) this.extend('frame-center-track', pid, file, center);
    for (const shape of shapes) this.emit(shape);
  }

  /** Adds a point to the stream's open track, or begins anew with it. */
  private extend(kind: TrackFeature['kind'], pid: number | null, file: string | undefined, point: TrackPoint): void {
    const key = 2 * (pid ?? -1) + (kind === 'sensor-track' ? 0 : 1);
    const track = this.tracks.get(key);
    const last = track?.points[track.points.length - 1];
    const step = (point.time ?? 0) - (last?.time ?? 0);
    if (!track || !last || track.file !== file || step > GAP || step < 0) {
      if (track) this.emit(track);
      this.tracks.set(key, { kind, pid, file, points: [point] });
    } else if (Math.abs(point.longitude - last.longitude) > 180) {
      const edge = 180 * Math.sign(last.longitude);
      const latitude = latitudeAt(edge, last, { ...point, longitude: point.longitude + 2 * edge });
      track.points.push({ ...last, latitude, longitude: edge });
      this.emit(track);
      this.tracks.set(key, { kind, pid, file, points: [{ ...point, latitude, longitude: -edge }, point] });
    } else track.points.push(point);
    if (++this.points < MAX_POINTS) return;
    this.points = 0;
    for (const open of this.tracks.values()) {
      if (open.points.length > 1) this.emit({ ...open });
      open.points = open.points.slice(-1);
    }
  }
}
