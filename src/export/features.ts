import { GapFinder } from '../base/gaps.js';
import { plural } from '../base/text.js';
import { type KlvRecord, type RecordSink, type RecordView, slotNamed } from '../flight/record.js';
import { Scene } from '../flight/scene.js';
import { frameCenterOf, type Position, sensorOf } from '../geo/geometry.js';
import type { Earth } from '../geo/ground.js';
import { isLack, LACKS, LackCounts } from '../geo/lacks.js';
import { AT } from '../geo/pose.js';
import { latitudeAt, ringsOf } from '../geo/rings.js';
import { TrackJudge } from '../geo/spikes.js';
import { Track, type TrackPoint, type When } from './track.js';

/** Tracks are handed on in pieces once this many points are held. */
const MAX_POINTS = 20_000;

export type Feature = Pick<KlvRecord, 'pid' | 'file'> &
  (
    | { kind: 'sensor-track' | 'frame-center-track'; points: Track }
    | ({ kind: 'footprint'; rings: Position[][]; estimated: boolean } & When)
    | { kind: 'target'; id: number; point: TrackPoint; estimated: boolean }
  );

type TrackFeature = Extract<Feature, { points: Track }>;

/** What one record puts on the map. Its corners and targets are placed from its points, and so go with them. */
interface Sighting {
  time: number;
  weight: number;
  sensor: TrackPoint | undefined;
  center: TrackPoint | undefined;
  shapes: Feature[];
}

/** What one stream's sightings pass on their way to its two tracks. */
interface MapStream {
  judge: TrackJudge<Sighting>;
  gaps: GapFinder<TrackPoint>[];
}

const MAX_MAP_STREAMS = 16;

export interface FeatureOptions {
  earth: Earth;
  /** Whether to project the corners that are not sent. */
  estimate?: boolean;
  /** Whether to leave out footprints and targets. */
  tracksOnly?: boolean;
  /** Hears at the end what was left out. */
  warn(message: string): void;
}

/** Turns merged records into what a map shows. */
export class FeatureBuilder implements RecordSink {
  /** The open tracks, two for each PID. */
  private readonly tracks = new Map<number, TrackFeature>();
  private scene: Scene;
  private readonly unplaced = { footprints: new LackCounts(), targets: new LackCounts() };
  private points = 0;
  private corrupt = 0;
  private invalid = 0;
  private lone = 0;
  private readonly streams = new Map<number | null, MapStream>();
  private file: string | undefined;

  constructor(
    private readonly emit: (feature: Feature) => void,
    private readonly options: FeatureOptions,
  ) {
    this.scene = new Scene(options.earth);
  }

  write(view: RecordView): void {
    const { packet, file } = view;
    if (!packet.trusted) {
      this.corrupt++;
      return;
    }
    const { time, pid } = packet;
    if (file !== this.file) {
      this.endStreams();
      this.scene = new Scene(this.options.earth);
      this.file = file;
    }
    const { pose } = this.scene.read(view);
    const stamp = slotNamed(view, 'precisionTimeStamp');
    // A user's own set may give the name to an item of another type.
    const timeStamp = stamp?.item.codec.time ? (stamp.value as string | null) : null;
    const { geoid } = this.options.earth;
    const pointAt = ({ latitude, longitude, msl, hae }: Position): TrackPoint =>
      geoid.complete({ latitude, longitude, msl, hae, time, timeStamp });
    const from = sensorOf(pose);
    const to = frameCenterOf(pose);
    if (!from && pose.has(AT.sensorLatitude)) this.invalid++;
    if (!to && pose.has(AT.frameCenterLatitude)) this.invalid++;
    const shapes: Feature[] = [];
    if (!this.options.tracksOnly) {
      const footprint = this.footprint();
      if (footprint) shapes.push({ kind: 'footprint', pid, file, ...footprint, time, timeStamp });
      for (const { id, place, estimated } of this.scene.targets()) {
        if (isLack(place)) this.unplaced.targets.add(place);
        else shapes.push({ kind: 'target', pid, file, id, point: pointAt(place), estimated });
      }
    }
    if (!from && !to) for (const shape of shapes) this.emit(shape);
    else
      this.streamOf(pid, file).judge.add({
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
    const { footprints, targets } = this.unplaced;
    for (const line of [...footprints.lines(), ...targets.lines('no place', 'target')]) this.options.warn(`${line}.`);
  }

  private footprint(): { rings: Position[][]; estimated: boolean } | undefined {
    if (!this.scene.hasCamera) return undefined;
    const camera = this.scene.camera();
    const corners = camera.sentCorners ?? (this.options.estimate ? camera.estimate() : LACKS.corners);
    if (isLack(corners)) return void this.unplaced.footprints.add(corners);
    const rings = ringsOf(corners);
    return rings.length > 0 ? { rings, estimated: !camera.sentCorners } : undefined;
  }

  private streamOf(pid: number | null, file: string | undefined): MapStream {
    if (this.streams.size > MAX_MAP_STREAMS) this.endStreams();
    let stream = this.streams.get(pid);
    if (stream) return stream;
    const gaps = (['sensor-track', 'frame-center-track'] as const).map(
      (kind) => new GapFinder<TrackPoint>((point, isAfterGap) => this.extend(kind, pid, file, point, isAfterGap)),
    );
    const judge = new TrackJudge<Sighting>(({ sensor, center, shapes }, isLone) => {
      if (isLone) return void this.lone++;
      if (sensor) gaps[0].add(sensor);
      if (center) gaps[1].add(center);
      for (const shape of shapes) this.emit(shape);
    });
    stream = { judge, gaps };
    this.streams.set(pid, stream);
    return stream;
  }

  private endStreams(): void {
    for (const { judge, gaps } of this.streams.values()) for (const step of [judge, ...gaps]) step.end();
    this.streams.clear();
  }

  /** Adds a point to the stream's open track, or begins anew with it. */
  private extend(
    kind: TrackFeature['kind'],
    pid: number | null,
    file: string | undefined,
    point: TrackPoint,
    isAfterGap: boolean,
  ): void {
    const key = 2 * (pid ?? -1) + (kind === 'sensor-track' ? 0 : 1);
    const track = this.tracks.get(key);
    const last = track?.points.last;
    const step = (point.time ?? 0) - (last?.time ?? 0);
    if (!track || !last || track.file !== file || isAfterGap || step < 0) {
      if (track) this.emit(track);
      this.tracks.set(key, { kind, pid, file, points: new Track(point) });
    } else if (Math.abs(point.longitude - last.longitude) > 180) {
      const edge = 180 * Math.sign(last.longitude);
      const latitude = latitudeAt(edge, last, { ...point, longitude: point.longitude + 2 * edge });
      track.points.push({ ...last, latitude, longitude: edge });
      this.emit(track);
      const points = new Track({ ...point, latitude, longitude: -edge });
      points.push(point);
      this.tracks.set(key, { kind, pid, file, points });
    } else track.points.push(point);
    if (++this.points < MAX_POINTS) return;
    this.points = 0;
    for (const open of this.tracks.values()) {
      if (open.points.length > 1) this.emit(open);
      open.points = new Track(open.points.last);
    }
  }
}
