import { rounded } from '../base/values.js';
import type { Position } from './geometry.js';

const PER_DEGREE = 4;
const COLUMNS = 360 * PER_DEGREE;
/** A character is a step in decimeters, from `ZERO`. One of the `LONGEST` is continued by the next. */
const ZERO = 80;
const LONGEST = 44;

/** The sea's height above the WGS84 ellipsoid, by EGM96. */
export class Geoid {
  private readonly decoded: (Int16Array | undefined)[] = [];

  /** The rows run from the north pole to the south, and each eastward from Greenwich. */
  constructor(private readonly rows: readonly string[]) {}

  at(latitude: number, longitude: number): number {
    const y = (90 - latitude) * PER_DEGREE;
    const x = (longitude < 0 ? longitude + 360 : longitude) * PER_DEGREE;
    const row = Math.min(Math.floor(y), this.rows.length - 2);
    const column = Math.min(Math.floor(x), COLUMNS - 1);
    const north = this.along(row, column, x - column);
    const south = this.along(row + 1, column, x - column);
    return (north + (south - north) * (y - row)) / 10;
  }

  /** Gives the point the height that it lacks, where it has the other. */
  complete<T extends Position>(point: T): T {
    const { latitude, longitude, msl, hae } = point;
    if (msl === undefined && hae !== undefined) point.msl = rounded(hae - this.at(latitude, longitude), 2);
    if (hae === undefined && msl !== undefined) point.hae = rounded(msl + this.at(latitude, longitude), 2);
    return point;
  }

  private along(row: number, column: number, share: number): number {
    this.decoded[row] ??= decodeRow(this.rows[row]);
    const heights = this.decoded[row];
    return heights[column] + (heights[(column + 1) % COLUMNS] - heights[column]) * share;
  }
}

function decodeRow(text: string): Int16Array {
  const heights = new Int16Array(COLUMNS);
  for (let at = 0, column = 0, height = 0; at < text.length; at++) {
    const step = text.charCodeAt(at) - ZERO;
    height += step;
    if (Math.abs(step) < LONGEST) heights[column++] = height;
  }
  return heights;
}

let loaded: Promise<Geoid> | undefined;

export function loadGeoid(): Promise<Geoid> {
  loaded ??= import('./egm96.js').then(({ ROWS }) => new Geoid(ROWS));
  return loaded;
}
