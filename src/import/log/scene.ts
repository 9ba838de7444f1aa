import { RecentCache } from '../../base/cache.js';
import type { Members } from '../../base/values.js';
import { CameraModel } from '../../geo/camera.js';
import { RADIANS } from '../../geo/geodesy.js';
import type { Earth } from '../../geo/ground.js';
import { isLack, LackCounts } from '../../geo/lacks.js';
import { AT, POSE_FIELDS, Pose } from '../../geo/pose.js';
import { Rays } from '../../geo/rays.js';
import { uasDatalink } from '../../misb/st0601.js';
import type { TelemetryEntry } from '../telemetry-entry.js';

const CENTER = ['frameCenterLatitude', 'frameCenterLongitude'];
const CORNERS = POSE_FIELDS.filter((name) => name.startsWith('corner'));
const ANY_CORNERS = ['cornerLatitudePoint1Full', 'offsetCornerLatitudePoint1'];

/** Fills in what a camera sees of the ground, where the rows do not say it. */
export class SceneFiller {
  private readonly pose = new Pose();
  /** For each stream, the latest of each value that its rows have had, and whether one of them has been filled in. */
  private readonly streams = new RecentCache<unknown, { state: Members; isFilled: boolean }>(256);
  private readonly lacks = { centers: new LackCounts(), corners: new LackCounts() };

  constructor(
    private readonly earth: Earth,
    private readonly aspect: number | undefined,
  ) {}

  fill(entry: TelemetryEntry): void {
    const { fields } = entry;
    const stream = this.streams.get(entry.pid, () => ({ state: {}, isFilled: false }));
    const { state } = stream;
    for (const name of POSE_FIELDS) if (fields[name] !== undefined) state[name] = fields[name];
    if (fields.sensorLatitude === undefined && fields.sensorRelativeElevationAngle === undefined) return;
    const pose = this.pose.take(state);
    const add = (name: string, value: unknown) => {
      if (fields[name] === undefined && state[name] === undefined) fields[name] = value;
    };
    // What was filled in before must not stay in force.
    const withdraw = (names: string[]) => {
      for (const name of stream.isFilled ? names.filter((each) => state[each] === undefined) : []) {
        fields[name] = null;
        if (/itude/.test(name)) entry.special = { ...entry.special, [name]: 'off-earth' };
      }
    };

    const middle = Rays.middleOf(pose, this.earth);
    if (isLack(middle)) {
      this.lacks.centers.add(middle);
      return void withdraw([...CENTER, 'frameCenterElevation', 'slantRange', 'targetWidth', ...CORNERS]);
    }
    const { place: center, range } = middle;
    add(CENTER[0], center.latitude);
    add(CENTER[1], center.longitude);
    add('frameCenterElevation', center.msl);
    add('slantRange', range);

    const camera = new CameraModel(pose, this.earth, { aspect: this.aspect });
    const { rays } = camera;
    const across = isLack(rays) ? Math.tan((pose.get(AT.sensorHorizontalFieldOfView) / 2) * RADIANS) : rays.half[0];
    const isWide = 2 * range * across > (uasDatalink.items.targetWidth.codec.range?.[1] ?? 0);
    if (across > 0) add('targetWidth', isWide ? null : 2 * range * across);
    if (!isLack(rays)) add('sensorVerticalFieldOfView', (2 * Math.atan(rays.half[1])) / RADIANS);
    if (!ANY_CORNERS.some((name) => name in state)) {
      const corners = camera.estimate();
      if (isLack(corners)) {
        this.lacks.corners.add(corners);
        withdraw(CORNERS);
      } else for (const [at, name] of CORNERS.entries()) add(name, corners[at >> 1][at % 2 ? 'longitude' : 'latitude']);
    }
    stream.isFilled = true;
  }

  /** What could not be filled in, and why. */
  shortfalls(): string[] {
    const { centers, corners } = this.lacks;
    const lines = [...centers.lines('no frame center', 'row'), ...corners.lines('no corners', 'row')];
    return centers.lacksItem || corners.lacksItem ? [...lines, 'what a log lacks, --set FIELD=VALUE can give'] : lines;
  }
}
