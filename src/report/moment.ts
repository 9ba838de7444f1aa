import type { KlvRecord } from '../flight/record.js';
import { toEcef } from '../geo/geodesy.js';
import { footprintOf, frameCenterOf, type Position, sensorOf, targetsOf } from '../geo/geometry.js';
import { boxesOf, type FrameSize, MAX_TARGETS, type Vmti } from './boxes.js';
import { type LatLon, type Moment, TARGET_LIFETIME } from './model.js';

/** The speed over the ground is measured between fixes at least this many seconds apart, and holds for `STALE`. */
const BASELINE = 2;
const STALE = 5;

const round = (value: number, scale: number) => Math.round(value * scale) / scale;
const charted = (value: number | null | undefined) => (typeof value === 'number' ? round(value, 100) : undefined);

const toLatLon = ({ latitude, longitude }: Position): LatLon => [round(latitude, 1e6), round(longitude, 1e6)];

function metresBetween(a: LatLon, b: LatLon): number {
  const [from, to] = [toEcef(...a, 0), toEcef(...b, 0)];
  return Math.hypot(from[0] - to[0], from[1] - to[1], from[2] - to[2]);
}

/** Reads what the map and the charts show from the merged records of one stream. */
export class MomentReader {
  /** Of the VMTI picture, which need not be sent with each set of targets. */
  frameSize: FrameSize | undefined;
  private measured = 0;
  private fix: { place: LatLon; time: number } | undefined;
  private latest: LatLon | undefined;
  /** The last targets, since a detector may report less often than the platform. */
  private seen: Pick<Moment, 'time' | 'targets' | 'boxes'> | undefined;
  private speed: number | undefined;

  /** Metres flown so far. */
  get distance(): number {
    return this.measured + (this.fix && this.latest ? metresBetween(this.fix.place, this.latest) : 0);
  }

  read({ standard, fields }: KlvRecord, time: number): Moment {
    const [sensor, center] = [sensorOf(fields), frameCenterOf(fields)].map((place) => place && toLatLon(place));
    if (sensor) this.advance(sensor, time);
    const vmti = (standard === 'ST 0903' ? fields : fields.vmtiLocalSet) as Vmti | null | undefined;
    const { frameWidth, frameHeight } = vmti ?? {};
    if (frameWidth && frameHeight) this.frameSize = [Number(frameWidth), Number(frameHeight)];
    if (vmti)
      this.seen = {
        time,
        targets: targetsOf(fields).slice(0, MAX_TARGETS).map(toLatLon),
        boxes: this.frameSize && boxesOf(vmti, this.frameSize),
      };
    const seen = this.seen && time - this.seen.time <= TARGET_LIFETIME ? this.seen : undefined;
    return {
      time,
      sensor,
      center,
      footprint: footprintOf(fields)?.map(toLatLon),
      targets: seen?.targets,
      boxes: seen?.boxes,
      altitude: charted(
        fields.sensorTrueAltitude ?? fields.sensorEllipsoidHeightExtended ?? fields.sensorEllipsoidHeight,
      ),
      ground: charted(fields.frameCenterElevation ?? fields.frameCenterHeightAboveEllipsoid),
      groundSpeed: charted(fields.platformGroundSpeed),
      trackSpeed: sensor && charted(this.speed),
      airspeed: charted(fields.platformTrueAirspeed ?? fields.platformIndicatedAirspeed),
      pitch: charted(fields.platformPitchAngleFull ?? fields.platformPitchAngle),
      roll: charted(fields.platformRollAngleFull ?? fields.platformRollAngle),
      heading: charted(fields.platformHeadingAngle),
    };
  }

  /** Measures from one change of position to another, since a receiver may update less often than packets are sent. */
  private advance(place: LatLon, time: number): void {
    const { fix, latest } = this;
    const moved = place[0] !== latest?.[0] || place[1] !== latest[1];
    this.latest = place;
    if (fix && time - fix.time < (moved ? BASELINE : STALE)) return;
    if (fix) {
      const metres = metresBetween(fix.place, place);
      this.measured += metres;
      this.speed = metres / (time - fix.time);
    }
    this.fix = { place, time };
  }
}
