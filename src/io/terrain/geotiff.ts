import { GeoTIFF, type GeoTIFFImage, getDecoder } from 'geotiff';
import { FOOT, METERS_PER_DEGREE, RADIANS, wrapLongitude } from '../../geo/geodesy.js';
import type { Geoid } from '../../geo/geoid.js';
import type { HeightGrid } from '../../geo/terrain.js';
import { toUtm } from '../../geo/utm.js';
import { TerrainError, type TerrainFile } from './file.js';
import { type BlockCache, windowsOf } from './tiff-blocks.js';

/** By their EPSG codes, the datums that are within a few meters of WGS84: its own, ETRS89, NAD83, GDA, NZGD2000 and JGD. */
const GEOGRAPHIC = [4326, 4979, 4258, 4937, 4269, 4617, 6318, 4283, 7844, 4167, 4612, 6668];
/** UTM on such datums: the code of zone 0, the zones that have one, and whether they are southern. */
const UTM: [base: number, first: number, last: number, sign: number][] = [
  [32600, 1, 60, 1],
  [32700, 1, 60, -1],
  [25800, 28, 38, 1],
  [26900, 1, 23, 1],
  [6329, 1, 19, 1],
  [28300, 49, 56, -1],
  [7800, 46, 59, -1],
];
const WGS84_DATUM = 6326;
const USER_DEFINED = 32767;
const PIXEL_IS_POINT = 2;
/** Heights above the ellipsoid, and in feet. */
const ELLIPSOIDAL = [4979, 4937, 5019, 5030];
const IN_FEET = [9002, 9003, 6360, 8228];
const WARP = 'gdalwarp -t_srs EPSG:4326 -r bilinear IN.tif OUT.tif';

/** The first image of a GeoTIFF, in degrees or UTM. */
export async function readGeoTiff(file: TerrainFile, cache: BlockCache, geoid: Geoid): Promise<HeightGrid> {
  const fetch = async (slices: { offset: number; length: number }[]) =>
    slices.map(({ offset, length }) => file.readUpTo(offset, length).buffer);
  try {
    const tiff = await GeoTIFF.fromSource({ fetch } as never);
    // Every tag is needed later, where nothing can be waited for.
    tiff.parser.eager = true;
    return await gridOf(await tiff.getImage(), file, cache, geoid);
  } catch (error) {
    throw error instanceof TerrainError ? error : file.refusal('its TIFF directory is damaged or cut short.');
  }
}

async function gridOf(image: GeoTIFFImage, file: TerrainFile, cache: BlockCache, geoid: Geoid): Promise<HeightGrid> {
  const keys = image.getGeoKeys() ?? {};
  const zone = zoneOf(keys, file);
  const margin = keys.GTRasterTypeGeoKey === PIXEL_IS_POINT ? 0 : 0.5;
  const [west, north, across, down] = placementOf(image, file);
  const [columns, rows] = [image.getWidth(), image.getHeight()];
  if (!(columns > 1 && rows > 1)) throw file.refusal('terrain needs at least 2 by 2 heights.');
  const middle = west + (across * columns) / 2;
  const poleward = Math.min(85, Math.max(Math.abs(north), Math.abs(north + down * rows)));
  const read = await windowsOf(image, file, cache, getDecoder);
  const noData = Math.fround(image.getGDALNoData() ?? Number.NaN);
  const { SCALE = 1, OFFSET = 0, UNITTYPE = '' } = (await image.getGDALMetadata(0)) ?? {};
  const isInFeet =
    [keys.VerticalUnitsGeoKey, keys.VerticalCSTypeGeoKey].some((code) => IN_FEET.includes(code)) ||
    /^ft|f(oo|ee)t/i.test(String(UNITTYPE));
  const isEllipsoidal = [keys.VerticalCSTypeGeoKey, keys.GeographicTypeGeoKey].some((code) =>
    ELLIPSOIDAL.includes(code),
  );
  if (isEllipsoidal && zone)
    throw file.refusal(`its heights are above the ellipsoid. Convert it: ${WARP.replace('4326', '4326+5773')}`);
  return {
    columns,
    rows,
    margin,
    spacing: zone
      ? Math.min(Math.abs(across), Math.abs(down))
      : Math.min(Math.abs(down), Math.abs(across) * Math.cos(poleward * RADIANS)) * METERS_PER_DEGREE,
    postAt(latitude, longitude) {
      const [x, y] = zone ? toUtm(latitude, longitude, zone) : [middle + wrapLongitude(longitude - middle), latitude];
      return [(x - west) / across - margin, (y - north) / down - margin];
    },
    read: (column, row, width, height) =>
      read(column, row, width, height).map((sample, at) => {
        if (sample === noData) return Number.NaN;
        const meters = (sample * Number(SCALE) + Number(OFFSET)) * (isInFeet ? FOOT : 1);
        if (!isEllipsoidal) return meters;
        const latitude = Math.min(Math.max(north + down * (row + Math.floor(at / width)), -90), 90);
        return meters - geoid.at(latitude, wrapLongitude(west + across * (column + (at % width))));
      }),
  };
}

/** The UTM zone, negative in the south, or 0 for degrees. */
function zoneOf(keys: NonNullable<ReturnType<GeoTIFFImage['getGeoKeys']>>, file: TerrainFile): number {
  const { ProjectedCSTypeGeoKey: projected, GeographicTypeGeoKey: geographic } = keys;
  const utm = UTM.find(([base, first, last]) => projected >= base + first && projected <= base + last);
  if (utm) return (projected - utm[0]) * utm[3];
  const isProjected = projected !== undefined || keys.GTModelTypeGeoKey === 1;
  if (!isProjected && (GEOGRAPHIC.includes(geographic) || keys.GeogGeodeticDatumGeoKey === WGS84_DATUM)) return 0;
  const code = isProjected ? (projected ?? USER_DEFINED) : geographic;
  if (code === undefined)
    throw file.refusal('it names no coordinate system. For degrees: gdal_translate -a_srs EPSG:4326 IN.tif OUT.tif');
  const name = code === USER_DEFINED ? 'one of its own' : `EPSG:${code}`;
  throw file.refusal(`its projection is ${name}, and only degrees and UTM near WGS84 are read. Convert it: ${WARP}`);
}

/** The coordinates of the image's origin, and their steps along a row and down a column. */
function placementOf({ fileDirectory: tags }: GeoTIFFImage, file: TerrainFile): number[] {
  const matrix = tags.getValue('ModelTransformation');
  const [across, up] = tags.getValue('ModelPixelScale') ?? [];
  const [column, row, , x, y] = tags.getValue('ModelTiepoint') ?? [];
  const placement = matrix
    ? [matrix[3], matrix[7], matrix[0], matrix[5]]
    : [x - column * across, y + row * up, across, -up];
  const isUpright = !matrix || (matrix[1] === 0 && matrix[4] === 0);
  // A millimeter in degrees. Rays would take for ever over finer posts.
  const isSpaced = Math.min(Math.abs(placement[2]), Math.abs(placement[3])) >= 1e-8;
  if (isUpright && isSpaced && placement.every(Number.isFinite)) return placement;
  throw file.refusal(`it is not placed as a plain grid with north up. Convert it: ${WARP}`);
}
