import { rounded } from '../base/values.js';
import { AXES, rayOf, readAttitude } from './attitude.js';
import {
  along,
  axesAt,
  dot,
  type Ecef,
  fromEcef,
  lengthOf,
  plus,
  RADIANS,
  toEcef,
  type Vector,
  within,
} from './geodesy.js';
import { frameCenterOf, isNullIsland, type LatitudeLongitude, type Position, sensorOf } from './geometry.js';
import { type Earth, type Ground, LevelGround } from './ground.js';
import { isLack, LACKS, type Lack } from './lacks.js';
import { AT, type Pose } from './pose.js';

/** A point of the picture, in fractions of its width and height from the top left corner. */
export type Spot = [x: number, y: number];

/** The way between a picture and the ground. `spotOf` may lie outside the picture. */
export interface Projection {
  groundAt(spot: Spot): Position | Lack;
  spotOf(place: LatitudeLongitude): Spot | Lack;
}

/** What is known of a picture beside the pose: its width over its height, and fields of view that replace the pose's. */
export interface Optics {
  aspect?: number;
  across?: number | null;
  down?: number | null;
}

/** Allows for a place that was rounded at the picture's edge. */
const EDGE = 1e-3;
export const isInPicture = ([x, y]: Spot) => Math.max(Math.abs(x - 0.5), Math.abs(y - 0.5)) <= 0.5 + EDGE;

const ANGLES = ['heading', 'pitch', 'roll', 'azimuth', 'elevation'] as const;
const halfOf = (degrees: number) => (degrees > 0 && degrees < 180 ? Math.tan((degrees / 2) * RADIANS) : Number.NaN);

/** A pinhole camera above the WGS84 earth. */
export class Rays implements Projection {
  private constructor(
    private readonly origin: Ecef,
    /** Where it looks, and the picture's right and down. */
    private readonly axes: Vector[],
    /** Half the picture's width and height, at a distance of 1. */
    readonly half: [number, number],
    private readonly ground: Ground,
    /** False where only the height above the ground is known. */
    private readonly hasHeights: boolean,
  ) {}

  static of(pose: Pose, earth: Earth, optics: Optics): Rays | Lack {
    const sensor = sensorOf(pose);
    if (!sensor) return LACKS.position;
    const attitude = readAttitude(pose);
    for (const angle of ANGLES) if (Number.isNaN(attitude[angle])) return LACKS[angle];
    const { aspect = Number.NaN } = optics;
    const across = halfOf(optics.across ?? pose.get(AT.sensorHorizontalFieldOfView));
    const down = halfOf(optics.down ?? (optics.across ? Number.NaN : pose.get(AT.sensorVerticalFieldOfView)));
    const half: [number, number] = [across || down * aspect, down || across / aspect];
    if (!half[0] || !half[1]) return half[0] ? LACKS.down : LACKS.across;
    const local = axesAt(sensor.latitude, sensor.longitude);
    const axes = AXES.map((axis) => along(local, rayOf(attitude, attitude, axis)));
    const stance = stanceOf(pose, sensor, axes[0], earth);
    if (isLack(stance)) return stance;
    const origin = toEcef(sensor.latitude, sensor.longitude, stance.height);
    return new Rays(origin, axes, half, stance.ground, stance.hasHeights);
  }

  /** The frame center and the slant range, for which any field of view will do. */
  static middleOf(pose: Pose, earth: Earth): { place: Position; range: number } | Lack {
    const rays = Rays.of(pose, earth, { across: 1, down: 1 });
    if (isLack(rays)) return rays;
    const range = rays.ground.reach(rays.origin, rays.axes[0]);
    return isLack(range) ? range : { place: rays.pointAt(rays.axes[0], range), range };
  }

  groundAt(spot: Spot): Position | Lack {
    const ray = this.rayAt(spot);
    const range = this.ground.reach(this.origin, ray);
    return isLack(range) ? range : this.pointAt(ray, range);
  }

  spotOf({ latitude, longitude }: LatitudeLongitude): Spot | Lack {
    const { origin, ground, half } = this;
    const height = ground.heightAt(latitude, longitude);
    if (isLack(height)) return height;
    const way = plus(toEcef(latitude, longitude, height), origin, -1);
    const [ahead, right, below] = within(this.axes, way);
    if (ahead <= 0) return LACKS.unseen;
    const spot: Spot = [0.5 + right / ahead / half[0] / 2, 0.5 + below / ahead / half[1] / 2];
    if (!isInPicture(spot)) return spot;
    const distance = lengthOf(way);
    const range = ground.reach(origin, plus([0, 0, 0], way, 1 / distance));
    return !isLack(range) && range < distance * (1 - EDGE) - 2 * ground.grain - 1 ? LACKS.hidden : spot;
  }

  private pointAt(ray: Vector, range: number): Position {
    const [latitude, longitude, height] = fromEcef(plus(this.origin, ray, range));
    return { latitude, longitude, msl: this.hasHeights ? rounded(height, 2) : undefined, hae: undefined };
  }

  private rayAt([x, y]: Spot): Vector {
    const ray: Vector = [1, (2 * x - 1) * this.half[0], (2 * y - 1) * this.half[1]];
    return along(this.axes, plus([0, 0, 0], ray, 1 / Math.sqrt(dot(ray, ray))));
  }
}

/** The sensor's height above the sea, and the ground under it. */
interface Stance {
  height: number;
  ground: Ground;
  hasHeights: boolean;
}

function stanceOf(pose: Pose, sensor: Position, forward: Vector, { geoid, ground }: Earth): Stance | Lack {
  const { latitude, longitude } = sensor;
  const height = sensor.msl ?? (sensor.hae ?? Number.NaN) - geoid.at(latitude, longitude);
  const under = ground?.heightAt(latitude, longitude);
  if (ground && !Number.isNaN(height))
    return typeof under === 'number' && under >= height ? LACKS.buried : { height, ground, hasHeights: true };

  // Without a fix, encoders send zeros for the frame center's height too.
  const isUnset = isNullIsland(pose.get(AT.frameCenterLatitude), pose.get(AT.frameCenterLongitude));
  const centerHae = isUnset ? Number.NaN : pose.get(AT.frameCenterHeightAboveEllipsoid);
  const place = frameCenterOf(pose) ?? sensor;
  const center = isUnset
    ? Number.NaN
    : pose.get(AT.frameCenterElevation, centerHae - geoid.at(place.latitude, place.longitude));
  const byRange = () => {
    const range = pose.get(AT.slantRange) || Number.NaN;
    return (height || 0) - fromEcef(plus(toEcef(latitude, longitude, height || 0), forward, range))[2];
  };
  const drops = [(sensor.hae ?? Number.NaN) - centerHae, height - center];
  if (!drops.some((meters) => meters > 0)) drops.push(byRange(), pose.get(AT.altitudeAgl));
  const drop = drops.find((meters) => meters > 0);
  if (drop === undefined)
    return drops.some(Number.isFinite) ? LACKS.buried : Number.isNaN(height) ? LACKS.height : LACKS.ground;
  if (isLack(under)) return under;
  const level = Number.isNaN(height) ? (under ?? center) : height - drop;
  return {
    height: (level || 0) + drop,
    ground: ground ?? new LevelGround(level || 0),
    hasHeights: !Number.isNaN(level),
  };
}
