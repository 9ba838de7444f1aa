import { dot, plus, RADIANS, turned, type Vector } from '../../geo/geodesy.js';
import { type Fit, isOff } from './misfit.js';
import type { Shot } from './shot.js';

/** An item that may be stuck. */
export interface Suspect {
  name: string;
  unit: 'deg' | 'm';
  isSame(a: Shot, b: Shot): boolean;
  /** By how much it would have to change for the rest to fit. NaN if no change of it alone does that. */
  solve(shot: Shot, fit: Fit): number;
}

/** Nearer to the axis than this sine, a turn about it shows too little. */
const MIN_LEVER = 0.3;

/** An angle turns the ray about its axis, and leaves the angle between the two as it is. */
function angle(name: string, key: keyof Shot, axisOf: (shot: Shot) => Vector): Suspect {
  return {
    name,
    unit: 'deg',
    isSame: (a, b) => a[key] === b[key],
    solve(shot, { ray, sight, distance, angles }) {
      const axis = axisOf(shot);
      const seen = plus([0, 0, 0], sight, 1 / distance);
      const [from, to] = [dot(ray, axis), dot(seen, axis)];
      const miss = Math.abs(Math.asin(from) - Math.asin(to)) / RADIANS;
      if (!isOff(angles) || miss > angles.allowed || 1 - from * from < MIN_LEVER ** 2) return Number.NaN;
      const normal: Vector = [
        ray[1] * seen[2] - ray[2] * seen[1],
        ray[2] * seen[0] - ray[0] * seen[2],
        ray[0] * seen[1] - ray[1] * seen[0],
      ];
      return Math.atan2(dot(axis, normal), dot(ray, seen) - from * to) / RADIANS;
    },
  };
}

/** From the frame center to where the angles and the range point. */
const missOf = ({ range }: Shot, { ray, sight }: Fit) => plus(plus([0, 0, 0], ray, range), sight, -1);

function position(name: string, latitude: keyof Shot, longitude: keyof Shot): Suspect {
  return {
    name,
    unit: 'm',
    isSame: (a, b) => a[latitude] === b[latitude] && a[longitude] === b[longitude],
    solve(shot, fit) {
      const [north, east, down] = missOf(shot, fit);
      return isOff(fit.range) && Math.abs(down) <= fit.range.allowed ? Math.hypot(north, east) : Number.NaN;
    },
  };
}

export const HEADING = angle('the heading', 'heading', () => [0, 0, 1]);

export const SUSPECTS: Suspect[] = [
  HEADING,
  angle('the pitch', 'pitch', (s) => turned([0, 1, 0], s.heading, 0, 0)),
  angle('the roll', 'roll', (s) => turned([1, 0, 0], s.heading, s.pitch, 0)),
  angle('the sensor azimuth', 'azimuth', (s) => turned([0, 0, 1], s.heading, s.pitch, s.roll)),
  angle('the sensor elevation', 'elevation', (s) =>
    turned(turned([0, 1, 0], s.azimuth, 0, 0), s.heading, s.pitch, s.roll),
  ),
  position("the sensor's position", 'latitude', 'longitude'),
  position('the frame center', 'centerLatitude', 'centerLongitude'),
  {
    name: 'the slant range',
    unit: 'm',
    isSame: (a, b) => a.range === b.range,
    solve: ({ range }, fit) => (isOff(fit.range) && !isOff(fit.angles) ? fit.distance - range : Number.NaN),
  },
  {
    name: "the sensor's altitude",
    unit: 'm',
    isSame: (a, b) => a.height === b.height,
    solve(shot, fit) {
      const [north, east, down] = missOf(shot, fit);
      return Math.hypot(north, east) <= fit.range.allowed ? down : Number.NaN;
    },
  },
];
