import { frameCenterOf, type LatitudeLongitude, type Position, sentCornersOf } from './geometry.js';
import type { Earth } from './ground.js';
import { isLack, LACKS, type Lack } from './lacks.js';
import type { Pose } from './pose.js';
import { Quad } from './quad.js';
import { isInPicture, type Optics, type Projection, Rays, type Spot } from './rays.js';

/** Clockwise from the upper left, as ST 0601 numbers them. */
const CORNERS: Spot[] = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 1],
];

/**
 * Where one picture lies on the ground. Its outline is the corners that were sent, or else where its rays end. Its
 * pixels go by the rays, or else by those corners. It holds for as long as the pose does.
 */
export class CameraModel {
  readonly sentCorners: Position[] | undefined;
  private found: Rays | Lack | undefined = undefined;

  constructor(
    private readonly pose: Pose,
    private readonly earth: Earth,
    private readonly optics: Optics = {},
  ) {
    this.sentCorners = sentCornersOf(pose);
  }

  get rays(): Rays | Lack {
    this.found ??= Rays.of(this.pose, this.earth, this.optics);
    return this.found;
  }

  footprint(): Position[] | Lack {
    return this.sentCorners ?? this.estimate();
  }

  /** The corners by the rays, whatever was sent. */
  estimate(): Position[] | Lack {
    const { rays } = this;
    if (isLack(rays)) return rays;
    const corners: Position[] = [];
    for (const spot of CORNERS) {
      const corner = rays.groundAt(spot);
      if (isLack(corner)) return corner;
      corners.push(corner);
    }
    return corners;
  }

  groundAt(spot: Spot): Position | Lack {
    const projection = this.projection();
    const place = isLack(projection) ? projection : projection.groundAt(spot);
    if (isLack(place) || projection === this.rays) return place;
    const height = this.earth.ground?.heightAt(place.latitude, place.longitude);
    const center = frameCenterOf(this.pose);
    return { ...place, msl: typeof height === 'number' ? height : center && this.earth.geoid.complete(center).msl };
  }

  spotOf(place: LatitudeLongitude): Spot | Lack {
    const projection = this.projection();
    const spot = isLack(projection) ? projection : projection.spotOf(place);
    if (isLack(spot)) return spot;
    const inside = (share: number) => Math.min(Math.max(share, 0), 1);
    return isInPicture(spot) ? [inside(spot[0]), inside(spot[1])] : LACKS.unseen;
  }

  /** Whether the outline holds a place. A picture with sky in it has none, and holds what it shows below that. */
  sees(place: LatitudeLongitude): boolean | Lack {
    if (this.sentCorners) return new Quad(this.sentCorners).holds(place);
    const spot = this.spotOf(place);
    return !isLack(spot) || (spot !== LACKS.unseen && spot !== LACKS.hidden && spot);
  }

  private projection(): Projection | Lack {
    const { rays, sentCorners } = this;
    const isAgainstGround = rays === LACKS.buried && this.earth.ground;
    return isLack(rays) && sentCorners && !isAgainstGround ? new Quad(sentCorners) : rays;
  }
}
