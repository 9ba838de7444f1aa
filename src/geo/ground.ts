import { type Ecef, reachOf, type Vector } from './geodesy.js';
import type { Geoid } from './geoid.js';
import { LACKS, type Lack } from './lacks.js';

/**
 * What rays end on. Heights are above the sea. Across one picture the sea is taken to be parallel to the ellipsoid,
 * so that they serve as the ellipsoid's own.
 */
export interface Ground {
  heightAt(latitude: number, longitude: number): number | Lack;
  /** The meters from `origin`, which is above the ground, along a unit vector to where it first meets the ground. */
  reach(origin: Ecef, direction: Vector): number | Lack;
  /** Meters within which it has no detail. */
  readonly grain: number;
}

/** What a camera is placed on. Without a `ground`, each packet must tell how high that is. */
export interface Earth {
  geoid: Geoid;
  ground?: Ground;
}

/** The heights that ground can have, in meters. */
export const LOWEST_GROUND = -500;
export const HIGHEST_GROUND = 9000;

/** Ground of one height, which curves with the earth. */
export class LevelGround implements Ground {
  readonly grain = 0;

  constructor(private readonly height: number) {}

  heightAt(): number {
    return this.height;
  }

  reach(origin: Ecef, direction: Vector): number | Lack {
    return reachOf(origin, direction, this.height) || LACKS.horizon;
  }
}
