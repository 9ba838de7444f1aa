import { fitted, rounded } from '../base/values.js';
import { extentsOf, targetsIn } from '../geo/targets.js';
import type { Vmti } from '../misb/st0903.js';
import type { PictureSize } from '../video/sequence.js';
import type { Box } from './model.js';

export const MAX_TARGETS = 200;

/** Where the targets are in the picture. */
export function boxesOf(vmti: Vmti, size: PictureSize): Box[] {
  const boxes: Box[] = [];
  const shown = (share: number) => rounded(Math.min(share, 1), 4);
  for (const target of targetsIn(vmti).slice(0, MAX_TARGETS)) {
    const { centroid, box = centroid } = extentsOf(target, size);
    if (box) boxes.push([String(target.targetId), shown(box[0]), shown(box[1]), shown(box[2]), shown(box[3])]);
  }
  return fitted(boxes);
}
