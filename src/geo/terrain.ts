import { RecentCache } from '../base/cache.js';
import { dot, type Ecef, fromEcef, lengthOf, plus, type Vector } from './geodesy.js';
import { type Ground, HIGHEST_GROUND, LOWEST_GROUND } from './ground.js';
import { LACKS, type Lack } from './lacks.js';

/** One file of heights above the sea, at posts in columns and rows. */
export interface HeightGrid {
  columns: number;
  rows: number;
  /** The meters between posts, in the direction in which they are closest. */
  spacing: number;
  /** How far it reaches beyond its outer posts, in posts. */
  margin: number;
  /** The column and the row, from 0 and with their fractions. */
  postAt(latitude: number, longitude: number): [number, number];
  /** Row by row. A void is NaN. */
  read(column: number, row: number, columns: number, rows: number): Float32Array;
}

interface Patch {
  grid: HeightGrid;
  column: number;
  row: number;
  columns: number;
  rows: number;
  heights: Float32Array;
  top: number;
}

/** Terrain is read in squares of this many steps between posts, and so many are kept: 17 MB. */
const PATCH = 128;
const MAX_PATCHES = 256;
/** The grids near each cell of a tenth of a degree are listed once. Near is the cell's own reach and the longest step. */
const CELLS_PER_DEGREE = 10;
const NEAR = 10_000;
const LONGEST_STEP = 2000;
/** Rays are tested this often between two posts, and their ends are found to so many meters. */
const TESTS_PER_POST = 3;
const PRECISION = 0.01;

/** Posts from a grid's edge to a point outside it. */
function postsOutside({ columns, rows, margin }: HeightGrid, [x, y]: [number, number]): number {
  return Math.max(-x, x - columns + 1, -y, y - rows + 1) - margin;
}

/** Ground from any number of grids. Where they overlap, the finest that has no void counts. */
export class Terrain implements Ground {
  readonly grain: number;
  private readonly grids: HeightGrid[];
  private readonly nearby = new RecentCache<number, HeightGrid[]>(1024);
  private readonly patches = new RecentCache<string, Patch>(MAX_PATCHES);
  private patch: Patch | undefined = undefined;
  /** Around the point last asked for: the meters between posts, and a height that nothing exceeds within so many meters. */
  private spacing = 0;
  private top = 0;
  private clear = 0;

  constructor(grids: readonly HeightGrid[]) {
    this.grids = grids.toSorted((a, b) => a.spacing - b.spacing);
    this.grain = this.grids[0].spacing;
  }

  heightAt(latitude: number, longitude: number): number | Lack {
    let lack: Lack = LACKS.outside;
    this.spacing = this.clear = LONGEST_STEP;
    this.top = -Infinity;
    for (const grid of this.gridsNear(latitude, longitude)) {
      const post = grid.postAt(latitude, longitude);
      const outside = postsOutside(grid, post);
      if (!(outside <= 1e-6)) {
        this.clear = Math.min(this.clear, outside * grid.spacing || Infinity);
        this.spacing = Math.min(this.spacing, Math.max(1, outside || Infinity) * grid.spacing);
        continue;
      }
      const height = this.heightIn(grid, ...post);
      if (!Number.isNaN(height)) return height;
      lack = LACKS.void;
    }
    return lack;
  }

  /** Walks along the ray, in long steps where it is above all that is near. What is unknown does not stop it. */
  reach(origin: Ecef, direction: Vector): number | Lack {
    for (let near = 0, far = 0; ; ) {
      const point = plus(origin, direction, far);
      const [latitude, longitude, height] = fromEcef(point);
      // The vertical is within 0.2° of the line from the earth's center.
      const sine = -dot(point, direction) / lengthOf(point);
      const descent = Math.max(sine + 0.004, 1e-6);
      if (height > HIGHEST_GROUND) {
        if (sine < 0) return LACKS.horizon;
        near = far;
        far += (height - HIGHEST_GROUND) / descent + 1;
        continue;
      }
      const ground = this.heightAt(latitude, longitude);
      if (typeof ground === 'number' && height <= ground) return this.narrow(origin, direction, near, far);
      if (typeof ground !== 'number' && !(height > LOWEST_GROUND)) return ground;
      const level = Math.sqrt(1 - Math.min(sine * sine, 1)) + 0.004;
      const above = Math.min(this.clear / level, (height - this.top) / descent);
      near = far;
      far += Math.min(Math.max(above, this.spacing / TESTS_PER_POST / level), LONGEST_STEP);
    }
  }

  /** A ray that comes out of the unknown below the ground has ended in it. */
  private narrow(origin: Ecef, direction: Vector, from: number, to: number): number | Lack {
    const clearanceAt = (reach: number) => {
      const [latitude, longitude, height] = fromEcef(plus(origin, direction, reach));
      const ground = this.heightAt(latitude, longitude);
      return typeof ground === 'number' ? height - ground : ground;
    };
    let [near, far] = [from, to];
    while (far - near > PRECISION) {
      const middle = (near + far) / 2;
      const clearance = clearanceAt(middle);
      if (typeof clearance === 'number' && clearance <= 0) far = middle;
      else near = middle;
    }
    const before = clearanceAt(near);
    return typeof before === 'number' ? far : before;
  }

  private gridsNear(latitude: number, longitude: number): HeightGrid[] {
    if (this.grids.length === 1) return this.grids;
    const [north, east] = [Math.round(latitude * CELLS_PER_DEGREE), Math.round(longitude * CELLS_PER_DEGREE)];
    return this.nearby.get(north * 10_000 + east, () =>
      this.grids.filter(
        (grid) =>
          postsOutside(grid, grid.postAt(north / CELLS_PER_DEGREE, east / CELLS_PER_DEGREE)) * grid.spacing < NEAR,
      ),
    );
  }

  private heightIn(grid: HeightGrid, column: number, row: number): number {
    const inside = (post: number, count: number) => Math.min(Math.max(post, 0), count - 1);
    const [x, y] = [inside(column, grid.columns), inside(row, grid.rows)];
    const [left, upper] = [Math.min(Math.floor(x), grid.columns - 2), Math.min(Math.floor(y), grid.rows - 2)];
    const patch = this.patchAt(grid, left - (left % PATCH), upper - (upper % PATCH));
    const { heights, columns, rows } = patch;
    const toEdge = Math.min(x - patch.column, patch.column + columns - 1 - x, y - patch.row, patch.row + rows - 1 - y);
    this.spacing = Math.min(this.spacing, grid.spacing);
    this.clear = Math.min(this.clear, toEdge * grid.spacing);
    this.top = Math.max(this.top, patch.top);
    const at = (upper - patch.row) * columns + left - patch.column;
    const between = (first: number) => heights[first] + (heights[first + 1] - heights[first]) * (x - left);
    return between(at) + (between(at + columns) - between(at)) * (y - upper);
  }

  private patchAt(grid: HeightGrid, column: number, row: number): Patch {
    const { patch } = this;
    if (patch?.grid === grid && patch.column === column && patch.row === row) return patch;
    this.patch = this.patches.get(`${this.grids.indexOf(grid)} ${column} ${row}`, () => {
      const [columns, rows] = [Math.min(PATCH + 1, grid.columns - column), Math.min(PATCH + 1, grid.rows - row)];
      const heights = grid.read(column, row, columns, rows);
      let top = -Infinity;
      for (let at = 0; at < heights.length; at++) {
        // Files often mark their voids without saying how, and the sea's floor is not what a camera sees.
        if (!(heights[at] >= LOWEST_GROUND && heights[at] <= HIGHEST_GROUND)) heights[at] = Number.NaN;
        else if (heights[at] > top) top = heights[at];
      }
      return { grid, column, row, columns, rows, heights, top };
    });
    return this.patch;
  }
}
