import { rounded } from '../base/values.js';
import { extentsOf, targetsIn } from '../geo/targets.js';
import type { Vmti } from '../misb/st0903.js';
import type { PictureSize } from '../video/sequence.js';
import type { Box } from './model.js';

export const MAX_TARGETS = 200;

/** Where the targets are in the picture. */
export function boxesOf(vmti: Vmti, size: PictureSize): Box[] {
  return targetsIn(vmti)
    .slice(0, MAX_TARGETS)
    .flatMap((target) => {
      const { centroid, box = centroid } = extentsOf(target, size);
      return box ? [[String(target.targetId), ...box.map((share) => rounded(Math.min(share, 1), 4))] as Box] : [];
    });
}
