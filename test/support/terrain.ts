import { writeArrayBuffer } from 'geotiff';

/** A DTED tile of one degree from 46 N, 8 E. `heightAt` gives null for a void. */
export function dted(heightAt, posts = 121) {
  const step = String(36_000 / (posts - 1)).padStart(4, '0');
  const count = String(posts).padStart(4, '0');
  const columns = Array.from({ length: posts }, (_, x) => {
    const column = Buffer.alloc(12 + 2 * posts);
    column[0] = 0xaa;
    for (let y = 0; y < posts; y++) {
      const height = heightAt(46 + y / (posts - 1), 8 + x / (posts - 1));
      column.writeUInt16BE(
        height === null ? 0xffff : Math.round(Math.abs(height)) + (height < 0 ? 0x8000 : 0),
        8 + 2 * y,
      );
    }
    column.writeUInt32BE(
      column.reduce((sum, byte) => sum + byte, 0),
      8 + 2 * posts,
    );
    return column;
  });
  const header = `UHL10080000E0460000N${step}${step}${' '.repeat(19)}${count}${count}`.padEnd(3428);
  return Buffer.concat([Buffer.from(header), ...columns]);
}

/** A GeoTIFF of 40 by 40 heights, a thousandth of a degree apart, whose north-west corner is given. */
export function geoTiff(heightAt, north = 46.02, west = 7.98, keys = {}) {
  const heights = Float32Array.from({ length: 1600 }, (_, at) =>
    heightAt(north - (Math.floor(at / 40) + 0.5) / 1000, west + ((at % 40) + 0.5) / 1000),
  );
  const placement = { ModelPixelScale: [0.001, 0.001, 0], ModelTiepoint: [0, 0, 0, west, north, 0] };
  const system = { GTModelTypeGeoKey: 2, GeographicTypeGeoKey: 4326, ...keys };
  return new Uint8Array(writeArrayBuffer(heights, { width: 40, height: 40, ...placement, ...system }));
}
