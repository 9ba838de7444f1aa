import type { Vmti } from '../misb/st0903.js';
import { offsetFrom, type Position, position } from './geometry.js';

export type VmtiTarget = NonNullable<NonNullable<Vmti['vTargetSeries']>[number]>;

/** A part of the picture, in fractions of its width and height. */
export type PicturePart = [left: number, top: number, right: number, bottom: number];

const orNaN = (value: unknown) => (typeof value === 'number' ? value : Number.NaN);

export const targetsIn = ({ vTargetSeries }: Vmti): VmtiTarget[] =>
  Array.isArray(vTargetSeries) ? vTargetSeries.filter((target) => !!target) : [];

/** The place that a target is sent with, its own or as an offset from the frame center. */
export function sentPlaceOf(target: VmtiTarget, center: Position | undefined): Position | undefined {
  const { targetLocation: exact, targetLocationOffsetLat: north, targetLocationOffsetLon: east, targetHae } = target;
  return (
    position(orNaN(exact?.latitude), orNaN(exact?.longitude), Number.NaN, orNaN(exact?.height)) ??
    offsetFrom(center, orNaN(north), orNaN(east), orNaN(targetHae))
  );
}

/** The pixels of a target's centroid and of its box. Pixel numbers count along the rows, from 1 at the top left. */
export function extentsOf(
  target: VmtiTarget,
  { width, height }: { width: number; height: number },
): { centroid?: PicturePart; box?: PicturePart } {
  const pixel = (number: unknown) =>
    typeof number === 'number' && number > 0 ? [(number - 1) % width, Math.floor((number - 1) / width)] : undefined;
  const between = (from?: number[], to?: number[]): PicturePart | undefined =>
    from &&
    to && [
      Math.min(from[0], to[0]) / width,
      Math.min(from[1], to[1]) / height,
      (Math.max(from[0], to[0]) + 1) / width,
      (Math.max(from[1], to[1]) + 1) / height,
    ];
  const { centroidPixelColumn: column, centroidPixelRow: row } = target;
  const centroid = pixel(target.targetCentroid) ?? (column && row ? [Number(column) - 1, Number(row) - 1] : undefined);
  return {
    centroid: between(centroid, centroid),
    box: between(pixel(target.boundingBoxTopLeft), pixel(target.boundingBoxBottomRight)),
  };
}
