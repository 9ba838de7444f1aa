import { rounded } from '../base/values.js';
import type { Vmti } from '../misb/st0903.js';
import type { Box } from './model.js';

export type FrameSize = [width: number, height: number];

export const MAX_TARGETS = 200;

/** Where the targets are in the picture. Pixel numbers count along the rows, from 1 at the top left. */
export function boxesOf({ vTargetSeries }: Vmti, [width, height]: FrameSize): Box[] {
  const pixel = (number: unknown) =>
    typeof number === 'number' && number > 0 ? [(number - 1) % width, Math.floor((number - 1) / width)] : undefined;
  const fraction = (pixels: number, size: number) => rounded(Math.min(pixels / size, 1), 4);
  return (vTargetSeries ?? []).slice(0, MAX_TARGETS).flatMap((target): Box[] => {
    if (!target) return [];
    const { centroidPixelColumn: column, centroidPixelRow: row } = target;
    const centroid =
      pixel(target.targetCentroid) ?? (column && row ? [Number(column) - 1, Number(row) - 1] : undefined);
    const corners = [pixel(target.boundingBoxTopLeft), pixel(target.boundingBoxBottomRight)];
    const [from, to] = corners.includes(undefined) ? [centroid, centroid] : corners;
    if (!from || !to) return [];
    const [left, right] = [Math.min(from[0], to[0]), Math.max(from[0], to[0]) + 1].map((x) => fraction(x, width));
    const [top, bottom] = [Math.min(from[1], to[1]), Math.max(from[1], to[1]) + 1].map((y) => fraction(y, height));
    return [[String(target.targetId), left, top, right, bottom]];
  });
}
