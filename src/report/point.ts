import { fitted, type Members, rounded } from '../base/values.js';
import type { RecordView } from '../flight/record.js';
import type { Scene } from '../flight/scene.js';
import { distanceBetween, toEcef } from '../geo/geodesy.js';
import { frameCenterOf, type Position, sensorOf, sentCornersOf } from '../geo/geometry.js';
import { isLack, LackCounts } from '../geo/lacks.js';
import { AT, Pose } from '../geo/pose.js';
import { boxesOf, MAX_TARGETS } from './boxes.js';
import { type LatLon, type PagePoint, TARGET_LIFETIME } from './model.js';

/** The speed over the ground is measured between fixes at least this many seconds apart, and holds for `STALE`. */
const BASELINE = 2;
const STALE = 5;

const charted = (value: number) => (Number.isNaN(value) ? undefined : rounded(value, 2));
const toLatLon = ({ latitude, longitude }: Position): LatLon => [rounded(latitude, 6), rounded(longitude, 6)];
const metersBetween = (a: LatLon, b: LatLon) => distanceBetween(toEcef(...a, 0), toEcef(...b, 0));

/** Reads what the map and the charts show from the merged records of one stream. */
export class PointReader {
  /** The last targets, since a detector may report less often than the platform. */
  private seen: Pick<PagePoint, 'time' | 'targets' | 'boxes'> | undefined;

  /** The scene is shared by the streams of a recording. */
  constructor(private readonly scene: Scene) {}

  read(view: RecordView, time: number): PagePoint {
    const { scene } = this;
    const { pose, vmti, frameSize } = scene.read(view);
    const [from, to] = [sensorOf(pose), frameCenterOf(pose)];
    const sensor = from && toLatLon(from);
    const center = to && toLatLon(to);

    if (vmti)
      this.seen = {
        time,
        targets: fitted(scene.targets(MAX_TARGETS).flatMap(({ place }) => (isLack(place) ? [] : [toLatLon(place)]))),
        boxes: frameSize && boxesOf(vmti, frameSize),
      };
    const seen = this.seen && time - this.seen.time <= TARGET_LIFETIME ? this.seen : undefined;
    return {
      time,
      sensor,
      center,
      footprint: sentCornersOf(pose, to)?.map(toLatLon),
      estimated: undefined,
      targets: seen?.targets,
      boxes: seen?.boxes,
      altitude: charted(pose.get(AT.sensorTrueAltitude, pose.sensorEllipsoidHeight)),
      ground: charted(pose.get(AT.frameCenterElevation, pose.get(AT.frameCenterHeightAboveEllipsoid))),
      groundSpeed: charted(pose.get(AT.platformGroundSpeed)),
      trackSpeed: undefined,
      airspeed: charted(pose.get(AT.platformTrueAirspeed, pose.get(AT.platformIndicatedAirspeed))),
      pitch: charted(pose.pitch),
      roll: charted(pose.roll),
      heading: charted(pose.get(AT.platformHeadingAngle)),
    };
  }
}

/** Projects the footprints that were not sent. It is left until records are thinned, since it costs more than all else. */
export function estimateFootprints(
  samples: readonly { moment: PagePoint; fields(): Members }[],
  scene: Scene,
  program: number | null,
): LackCounts {
  const lacks = new LackCounts();
  const pose = new Pose();
  for (const { moment, fields } of samples) {
    if (!moment.sensor || moment.footprint) continue;
    const corners = scene.cameraAt(pose.take(fields()), program).estimate();
    if (isLack(corners)) lacks.add(corners);
    else {
      moment.footprint = corners.map(toLatLon);
      moment.estimated = true;
    }
  }
  return lacks;
}

/** Measures from one change of position to another, since a receiver may update less often than packets are sent. */
export class Odometer {
  private measured = 0;
  private fix: { place: LatLon; time: number } | undefined;
  private latest: LatLon | undefined;
  private speed: number | undefined;

  /** Meters flown so far. */
  get distance(): number {
    return this.measured + (this.fix && this.latest ? metersBetween(this.fix.place, this.latest) : 0);
  }

  /** Gives the speed over the ground, once it is known. */
  advance(place: LatLon, time: number): number | undefined {
    const { fix, latest } = this;
    const moved = place[0] !== latest?.[0] || place[1] !== latest[1];
    this.latest = place;
    if (fix && time - fix.time < (moved ? BASELINE : STALE)) return this.speed;
    if (fix) {
      const meters = metersBetween(fix.place, place);
      this.measured += meters;
      this.speed = charted(meters / (time - fix.time));
    }
    this.fix = { place, time };
    return this.speed;
  }
}
