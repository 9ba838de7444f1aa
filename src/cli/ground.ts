import { InvalidArgumentError, Option } from 'commander';
import type { LatitudeLongitude } from '../geo/geometry.js';
import type { Earth } from '../geo/ground.js';
import { loadEarth } from '../io/earth.js';
import { Failure } from './failure.js';

export interface GroundFlags {
  ground?: number | string;
}

const DECIMAL = String.raw`[+-]?(?:\d+\.?\d*|\.\d+)`;

export const groundOption = () =>
  new Option(
    '--ground <meters|file>',
    "the ground's height above the sea, or terrain: GeoTIFF, DTED or a folder of them",
  ).argParser((text) => {
    const [, meters] = new RegExp(`^(${DECIMAL}) ?m?$`).exec(text) ?? [];
    return meters === undefined ? text : Number(meters);
  });

export function earthFor({ ground }: GroundFlags): Promise<Earth> {
  return loadEarth(ground).catch((error) => {
    throw new Failure(`--ground: ${error.message}`);
  });
}

/** The terrain's path, for the list of what an output must not replace. */
export const terrainOf = ({ ground }: GroundFlags) => (typeof ground === 'string' ? [ground] : []);

/** Two numbers with a comma between them, or NaN. */
export function pairOf(text: string): [number, number] {
  const [, first, second] = new RegExp(`^ *(${DECIMAL}) *, *(${DECIMAL}) *$`).exec(text) ?? [];
  return [Number(first), Number(second)];
}

export function placeArgument(text: string): LatitudeLongitude {
  const [latitude, longitude] = pairOf(text);
  if (Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180) return { latitude, longitude };
  throw new InvalidArgumentError('Give the latitude and then the longitude, in degrees: 46.8,8.2 or -33.86,151.21.');
}
