import { RecentCache } from '../../base/cache.js';
import { loadGeoid } from '../../geo/geoid.js';
import { type HeightGrid, Terrain } from '../../geo/terrain.js';
import { filesUnder } from '../folders.js';
import { readDted } from './dted.js';
import { TerrainError, TerrainFile } from './file.js';
import type { BlockCache } from './tiff-blocks.js';

const MAX_BLOCKS = 32 * 2 ** 20;
const BLOCK_COST = 256;
const TIFF = /^(II[*+]\0|MM\0[*+])/;

/** The terrain in a GeoTIFF or DTED file, or in all that are under a folder. Each is told by its first bytes. */
export async function openTerrain(path: string): Promise<Terrain> {
  const cache: BlockCache = new RecentCache(MAX_BLOCKS, (block) => block.byteLength + BLOCK_COST);
  const grids: HeightGrid[] = [];
  const paths = filesUnder(path);
  // GDAL keeps overviews and masks as TIFFs beside their file.
  for (const each of paths?.filter((name) => !/\.(ovr|msk)$/i.test(name)) ?? [path]) {
    const file = new TerrainFile(each);
    const mark = String.fromCharCode(...file.readUpTo(0, 4));
    if (mark === 'UHL1') grids.push(readDted(file));
    else if (TIFF.test(mark))
      grids.push(await (await import('./geotiff.js')).readGeoTiff(file, cache, await loadGeoid()));
  }
  if (grids.length > 0) return new Terrain(grids);
  const cause = paths ? 'this folder holds no GeoTIFF or DTED' : 'this is neither GeoTIFF nor DTED';
  throw new TerrainError(`${path}: ${cause}. Most other terrain converts: gdal_translate IN OUT.tif`);
}
