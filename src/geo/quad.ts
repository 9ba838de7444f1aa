import { along, axesAt, dot, type Ecef, fromEcef, plus, reachOf, toEcef, type Vector, within } from './geodesy.js';
import type { LatitudeLongitude, Position } from './geometry.js';
import { LACKS, type Lack } from './lacks.js';
import type { Projection, Spot } from './rays.js';
import { encloses, type Ring } from './rings.js';

const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/**
 * A picture by its four corners alone, as if the ground between them were a plane. It is drawn on the plane that
 * touches the earth at the first, as seen from the earth's center, so that neither a pole nor the antimeridian is special.
 */
export class Quad implements Projection {
  private readonly origin: Ecef;
  private readonly axes: Vector[];
  private readonly ring: Ring;

  constructor(corners: readonly LatitudeLongitude[]) {
    const [{ latitude, longitude }] = corners;
    this.origin = toEcef(latitude, longitude, 0);
    this.axes = axesAt(latitude, longitude);
    this.ring = corners.map((corner) => this.flat(corner));
  }

  holds(place: LatitudeLongitude): boolean {
    return encloses(this.ring, ...this.flat(place));
  }

  groundAt([x, y]: Spot): Position | Lack {
    const [north, east, weight] = along(this.perspective(), [x, y, 1]);
    if (!(weight > 0)) return LACKS.horizon;
    const point = plus(this.origin, along(this.axes, [north / weight, east / weight, 0]));
    const above = plus(point, point);
    const [latitude, longitude] = fromEcef(plus(above, point, -reachOf(above, plus(point, above, -1), 0)));
    return { latitude, longitude };
  }

  spotOf(place: LatitudeLongitude): Spot | Lack {
    const [a, b, c] = this.perspective();
    const [x, y, weight] = within([cross(b, c), cross(c, a), cross(a, b)], [...this.flat(place), 1]);
    return weight / dot(a, cross(b, c)) > 0 ? [x / weight, y / weight] : LACKS.unseen;
  }

  /** Meters north and east. NaN on the far side of the earth. */
  private flat({ latitude, longitude }: LatitudeLongitude): Ring[number] {
    const [north, east, down] = within(this.axes, toEcef(latitude, longitude, 0));
    const [originNorth, , originDown] = within(this.axes, this.origin);
    const scale = down < 0 ? originDown / down : Number.NaN;
    return [north * scale - originNorth, east * scale];
  }

  /** What x, y and 1 each add to north, east and their divisor. The first corner is at 0, 0. */
  private perspective(): Vector[] {
    const [, right, far, below] = this.ring.map(([north, east]): Vector => [north, east, 1]);
    const first: Vector = [0, 0, 1];
    // The weights with which right + below = first + far.
    const weight = (a: Vector, b: Vector) => dot(first, cross(a, b)) / dot(right, cross(below, far));
    return [plus([0, 0, -1], right, weight(below, far)), plus([0, 0, -1], below, weight(far, right)), first];
  }
}
