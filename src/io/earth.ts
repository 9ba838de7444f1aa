import { loadGeoid } from '../geo/geoid.js';
import { type Earth, HIGHEST_GROUND, LevelGround, LOWEST_GROUND } from '../geo/ground.js';

/** `ground` is its height above the sea in meters, or the path of terrain. */
export async function loadEarth(ground?: number | string): Promise<Earth> {
  const geoid = await loadGeoid();
  if (typeof ground === 'string')
    return { geoid, ground: await (await import('./terrain/open.js')).openTerrain(ground) };
  if (ground === undefined) return { geoid };
  if (ground >= LOWEST_GROUND && ground <= HIGHEST_GROUND) return { geoid, ground: new LevelGround(ground) };
  throw new RangeError(`the ground is to be ${LOWEST_GROUND} to ${HIGHEST_GROUND} m above the sea, not ${ground}.`);
}
