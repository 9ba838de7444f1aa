import { CameraModel } from '../geo/camera.js';
import { isPosition } from '../geo/geometry.js';
import type { Earth } from '../geo/ground.js';
import { explainLack, isLack } from '../geo/lacks.js';
import { Pose } from '../geo/pose.js';
import type { PageMark } from './model.js';

/**
 * Answers the page, which has no geoid and no terrain. It sends the fields in force, the picture's `aspect`, and `x`
 * and `y` or else `latitude` and `longitude`.
 */
export function markFor(query: URLSearchParams, earth: Earth): PageMark | undefined {
  const numbers = Object.fromEntries([...query].map(([name, text]) => [name, Number(text)]));
  const { x, y, latitude, longitude, aspect } = numbers;
  const camera = new CameraModel(new Pose().take(numbers), earth, { aspect });
  if (x >= 0 && x <= 1 && y >= 0 && y <= 1) {
    const found = camera.groundAt([x, y]);
    return isLack(found)
      ? { lack: explainLack(found) }
      : { place: [found.latitude, found.longitude], altitude: found.msl, spot: [x, y] };
  }
  if (!isPosition(latitude, longitude)) return undefined;
  const spot = camera.spotOf({ latitude, longitude });
  return { place: [latitude, longitude], ...(isLack(spot) ? { lack: explainLack(spot) } : { spot }) };
}
