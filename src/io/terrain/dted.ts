import { METERS_PER_DEGREE, RADIANS, wrapLongitude } from '../../geo/geodesy.js';
import type { HeightGrid } from '../../geo/terrain.js';
import type { TerrainFile } from './file.js';

const DATA_START = 3428;
/** A column has a mark and counts before its posts, and a sum behind them. */
const COLUMN_HEAD = 8;
const COLUMN_TAIL = 4;
const COLUMN_MARK = 0xaa;
const VOID = 0xffff;
const HEADER = /^UHL1(\d{3})(\d\d)(\d\d)([EW])(\d{3})(\d\d)(\d\d)([NS])(\d{4})(\d{4}).{19}(\d{4})(\d{4})/s;

const degreesOf = ([degrees, minutes, seconds, side]: string[]) =>
  (Number(degrees) + Number(minutes) / 60 + Number(seconds) / 3600) * ('WS'.includes(side) ? -1 : 1);

/** DTED of any level: columns from west to east, each of posts from south to north. */
export function readDted(file: TerrainFile): HeightGrid {
  const [, ...parts] = HEADER.exec(String.fromCharCode(...file.readUpTo(0, 80))) ?? [];
  const [eastStep, northStep, columns, rows] = parts.slice(8).map(Number);
  if (!(eastStep > 0 && northStep > 0 && columns > 1 && rows > 1)) throw file.refusal('its DTED header is damaged.');
  const [west, south] = [degreesOf(parts.slice(0, 4)), degreesOf(parts.slice(4, 8))];
  // Steps are in tenths of a second.
  const [across, up] = [eastStep / 36_000, northStep / 36_000];
  const size = COLUMN_HEAD + 2 * rows + COLUMN_TAIL;
  file.read(DATA_START + columns * size, 0);
  const poleward = Math.min(89, Math.max(Math.abs(south), Math.abs(south + up * rows)));
  return {
    columns,
    rows,
    spacing: Math.min(up, across * Math.cos(poleward * RADIANS)) * METERS_PER_DEGREE,
    margin: 0,
    postAt: (latitude, longitude) => [wrapLongitude(longitude - west) / across, (latitude - south) / up],
    read(column, row, width, height) {
      const bytes = file.read(DATA_START + column * size, width * size);
      const view = new DataView(bytes.buffer);
      const heights = new Float32Array(width * height);
      for (let x = 0, start = 0; x < width; x++, start += size) {
        let sum = 0;
        for (let at = start; at < start + size - COLUMN_TAIL; at++) sum += bytes[at];
        if (bytes[start] !== COLUMN_MARK || sum !== view.getUint32(start + size - COLUMN_TAIL))
          throw file.refusal(`column ${column + x} fails its checksum. Copy the file again.`);
        for (let y = 0; y < height; y++) {
          // A sign and a magnitude.
          const post = view.getUint16(start + COLUMN_HEAD + 2 * (row + y));
          heights[y * width + x] = post === VOID ? Number.NaN : post & 0x8000 ? 0x8000 - post : post;
        }
      }
      return heights;
    },
  };
}
