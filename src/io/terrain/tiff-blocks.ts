import { inflateSync } from 'node:zlib';
import type { GeoTIFFImage, getDecoder } from 'geotiff';
import type { RecentCache } from '../../base/cache.js';
import { MAX_PIECE, TerrainError, type TerrainFile } from './file.js';

/** Decoded tiles and strips, which all files share. */
export type BlockCache = RecentCache<string, Float32Array>;

const NONE = 1;
const DEFLATE = [8, 32946];
const LERC = 34887;
/** LZW, PackBits and Zstandard besides. */
const COMPRESSIONS = [NONE, ...DEFLATE, LERC, 5, 32773, 50000];
const DIFFERENCES = 2;
const FLOAT_DIFFERENCES = 3;
/** By TIFF's sample format, which is unsigned, signed or float, and the bits. */
const SAMPLES = {
  '1 8': Uint8Array,
  '1 16': Uint16Array,
  '1 32': Uint32Array,
  '2 8': Int8Array,
  '2 16': Int16Array,
  '2 32': Int32Array,
  '3 32': Float32Array,
  '3 64': Float64Array,
};
const RETILE = 'gdal_translate -b 1 -ot Float32 -co TILED=YES -co COMPRESS=DEFLATE IN.tif OUT.tif';

/**
 * Gives a reader of any window of an image's samples. Rays cannot wait, and the package's own reader is asynchronous,
 * so only its directory and its decoders are used.
 */
export async function windowsOf(
  image: GeoTIFFImage,
  file: TerrainFile,
  cache: BlockCache,
  decoderFor: typeof getDecoder,
) {
  const tags = image.fileDirectory;
  const refusal = (cause: string) => file.refusal(`${cause}. Convert it: ${RETILE}`);
  const Samples = SAMPLES[`${image.getSampleFormat()} ${image.getBitsPerSample()}` as keyof typeof SAMPLES];
  if (image.getSamplesPerPixel() !== 1) throw file.refusal('it has several bands, as a picture has. Terrain has one.');
  const compression = tags.getValue('Compression') ?? NONE;
  if (!Samples || !COMPRESSIONS.includes(compression)) throw refusal('its sample type or compression is not read');
  const size = Samples.BYTES_PER_ELEMENT;
  const [width, stored] = [image.getTileWidth(), image.getTileHeight()];
  // What is not compressed is read a row at a time, however large its strips.
  const height = compression === NONE && !image.isTiled ? 1 : stored;
  if (!(width * height > 0 && width * height * Math.max(size, 4) <= MAX_PIECE))
    throw refusal('it is not stored in pieces that can be read one by one');
  const offsets = ((await tags.loadValue(image.isTiled ? 'TileOffsets' : 'StripOffsets')) ?? []) as ArrayLike<number>;
  const counts = ((await tags.loadValue(image.isTiled ? 'TileByteCounts' : 'StripByteCounts')) ??
    []) as ArrayLike<number>;
  const [across, lastRow] = [Math.ceil(image.getWidth() / width), image.getHeight()];
  const predictor = Number((await tags.loadValue('Predictor')) ?? 1);
  const isSwapped = !image.littleEndian && compression !== LERC;
  const parameters = { planarConfiguration: 1, LercParameters: tags.getValue('LercParameters') };
  const decoder = await decoderFor(compression, parameters as never);

  function decode(index: number, row: number): Float32Array {
    const rows = Math.min(height, lastRow - row);
    // A sparse file leaves out what is all void.
    if (Number(counts[index]) === 0) return new Float32Array(width * rows).fill(Number.NaN);
    const length = width * rows * size;
    const start = Number(offsets[index]) + (row % stored) * width * size;
    const packed = file.read(start, compression === NONE ? length : Number(counts[index]));
    const bytes = DEFLATE.includes(compression)
      ? new Uint8Array(inflateSync(packed, { maxOutputLength: MAX_PIECE }))
      : new Uint8Array(decoder.decodeBlock(packed.buffer) as ArrayBuffer);
    if (bytes.length < length) throw new RangeError('too few samples');
    if (predictor === FLOAT_DIFFERENCES) joinPlanes(bytes, width, rows, size);
    else if (isSwapped) for (let at = 0; at < length; at += size) bytes.subarray(at, at + size).reverse();
    if (predictor === DIFFERENCES) addUp(bytes, width, rows, size);
    return new Float32Array(new Samples(bytes.buffer, 0, width * rows));
  }

  function blockAt(column: number, row: number): Float32Array {
    return cache.get(`${column} ${row} ${file.path}`, () => {
      try {
        return decode(Math.floor(row / stored) * across + column / width, row);
      } catch (error) {
        throw error instanceof TerrainError ? error : file.refusal('a part of it is damaged. Copy it again.');
      }
    });
  }

  return (column: number, row: number, columns: number, rows: number): Float32Array => {
    const samples = new Float32Array(columns * rows);
    for (let top = row - (row % height); top < row + rows; top += height) {
      for (let left = column - (column % width); left < column + columns; left += width) {
        const block = blockAt(left, top);
        const [from, to] = [Math.max(column, left), Math.min(column + columns, left + width)];
        for (let y = Math.max(row, top); y < Math.min(row + rows, top + height); y++) {
          const start = (y - top) * width - left;
          samples.set(block.subarray(start + from, start + to), (y - row) * columns + from - column);
        }
      }
    }
    return samples;
  };
}

/** Each sample is stored as its difference from the one to its left, as an integer whatever its type. */
function addUp(bytes: Uint8Array, width: number, rows: number, size: number): void {
  for (let start = 0; start < width * rows * size; start += size) {
    if (start % (width * size) === 0) continue;
    for (let at = start, carry = 0; at < start + size; at++) {
      const sum = bytes[at] + bytes[at - size] + carry;
      bytes[at] = sum;
      carry = sum >> 8;
    }
  }
}

/** A row of floats is stored as all their highest bytes, then the next, and so on, each as a difference. */
function joinPlanes(bytes: Uint8Array, width: number, rows: number, size: number): void {
  addUp(bytes, width * size, rows, 1);
  for (let start = 0; start < width * rows * size; start += width * size) {
    const planes = bytes.slice(start, start + width * size);
    for (let at = 0; at < planes.length; at++)
      bytes[start + (at % width) * size + size - 1 - Math.floor(at / width)] = planes[at];
  }
}
