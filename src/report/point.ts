import { rounded } from '../base/values.js';
import { type RecordView, vmtiIn } from '../flight/record.js';
import { distanceBetween, toEcef } from '../geo/geodesy.js';
import { footprintOf, frameCenterOf, type Position, sensorOf, targetsOf } from '../geo/geometry.js';
import { AT, Pose } from '../geo/pose.js';
import { boxesOf, type FrameSize, MAX_TARGETS } from './boxes.js';
import { type LatLon, type PagePoint, TARGET_LIFETIME } from './model.js';

/** The speed over the ground is measured between fixes at least this many seconds apart, and holds for `STALE`. */
const BASELINE = 2;
const STALE = 5;

const charted = (value: number) => (Number.isNaN(value) ? undefined : rounded(value, 2));
const toLatLon = ({ latitude, longitude }: Position): LatLon => [rounded(latitude, 6), rounded(longitude, 6)];
const metersBetween = (a: LatLon, b: LatLon) => distanceBetween(toEcef(...a, 0), toEcef(...b, 0));

/** Reads what the map and the charts show from the merged records of one stream. */
export class PointReader {
  /** Of the VMTI picture, which need not be sent with each set of targets. */
  frameSize: FrameSize | undefined;
  /** The last targets, since a detector may report less often than the platform. */
  private seen: Pick<PagePoint, 'time' | 'targets' | 'boxes'> | undefined;

  private readonly pose = new Pose();

  read(view: RecordView, time: number): PagePoint {
    const pose = this.pose.read(view.slots, view.count);
    const [from, to] = [sensorOf(pose), frameCenterOf(pose)];
    const sensor = from && toLatLon(from);
    const center = to && toLatLon(to);

    const vmti = vmtiIn(view);
    const { frameWidth, frameHeight } = vmti ?? {};
    if (frameWidth && frameHeight) this.frameSize = [Number(frameWidth), Number(frameHeight)];
    if (vmti)
      this.seen = {
        time,
        targets: targetsOf(vmti, to)
          .slice(0, MAX_TARGETS)
          .map(({ place }) => toLatLon(place)),
        boxes: this.frameSize && boxesOf(vmti, this.frameSize),
      };
    const seen = this.seen && time - this.seen.time <= TARGET_LIFETIME ? this.seen : undefined;
    return {
      time,
      sensor,
      center,
      footprint: footprintOf(pose, to)?.map(toLatLon),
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
