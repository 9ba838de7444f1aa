import { rayOf } from '../../geo/attitude.js';
import { degreesBetween, lengthOf, plus, RADIANS, type Vector } from '../../geo/geodesy.js';
import type { Limits } from '../rules/index.js';
import { type Shot, sightOf } from './shot.js';

/** Seconds by which the attitude and the frame center may lag the gimbal, and lead it. */
export const MAX_LAG = 0.3;
const MAX_LEAD = 0.1;
/** Between shots that are further apart than this, things may have moved twice as fast as on average. */
const SPARSE = 0.25;
/** What GPS and terrain data are off by on a good day, in meters. It matters only at short range. */
const POSITION_ERROR = 10;
/** A path is followed in steps of about this many degrees. */
const STEP = 1.5;
const MAX_STEPS = 16;

/** One shot, and the recent ones around it in time order. */
export interface Vicinity {
  shots: readonly Shot[];
  at: number;
}

/** How far something is off as sent, and with the lags that suit it best. NaN where it cannot be judged. */
export interface Misfit {
  sent: number;
  least: number;
  allowed: number;
}

export interface Fit {
  sight: Vector;
  distance: number;
  ray: Vector;
  range: Misfit;
  angles: Misfit;
}

export const isOff = ({ least, allowed }: Misfit) => least > allowed;

/** Holds a shot's range and angles against the line from its sensor to its frame center. */
export function fitOf(vicinity: Vicinity, limits: Limits): Fit {
  const shot = vicinity.shots[vicinity.at];
  const [sight, ray] = [sightOf(shot), rayOf(shot)];
  const distance = lengthOf(sight);
  const { maxPercent, maxMeters } = limits['slant-range'];
  const slack = shot.trail + shot.doubt;
  const range = misfit(Math.abs(shot.range - distance), Math.max(maxMeters, (distance * maxPercent) / 100) + slack);
  const blur = Math.asin((slack + POSITION_ERROR) / distance) / RADIANS;
  const angles = misfit(
    Number.isNaN(blur) ? blur : degreesBetween(ray, sight),
    limits['line-of-sight'].maxDegrees + blur,
  );
  if (isOff(range)) {
    const distances = pathOf(vicinity, MAX_LAG, sightOf).map(lengthOf);
    range.least = Math.max(0, Math.min(...distances) - shot.range, shot.range - Math.max(...distances));
  }
  if (isOff(angles)) {
    const rays = pathOf(vicinity, MAX_LEAD, (other) => rayOf(shot, other));
    for (const seen of pathOf(vicinity, MAX_LEAD, (other) => sightOf(shot, other))) {
      for (const aimed of rays) angles.least = Math.min(angles.least, degreesBetween(aimed, seen));
    }
  }
  return { sight, distance, ray, range, angles };
}

const misfit = (sent: number, allowed: number): Misfit => ({ sent, least: sent, allowed });

/** The values that a vector takes from `before` seconds before a moment until the longest lag after it. */
export function pathOf({ shots, at }: Vicinity, before: number, vectorOf: (shot: Shot) => Vector): Vector[] {
  const start = vectorOf(shots[at]);
  const path = [start];
  for (const [side, reach] of [
    [-1, before],
    [1, MAX_LAG],
  ]) {
    let from = start;
    for (let next = at + side, left = reach; left > 0 && next >= 0 && next < shots.length; next += side) {
      const to = vectorOf(shots[next]);
      const seconds = Math.abs(shots[next].time - shots[next - side].time);
      const share = Math.min(1, ((seconds > SPARSE ? 2 : 1) * left) / seconds);
      const steps = Math.min(MAX_STEPS, Math.max(1, Math.ceil((share * degreesBetween(from, to)) / STEP)));
      const way = plus(to, from, -1);
      for (let step = 1; step <= steps; step++) path.push(plus(from, way, (share * step) / steps));
      left -= seconds;
      from = to;
    }
  }
  return path;
}
