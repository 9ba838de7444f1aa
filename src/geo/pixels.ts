import { rounded } from '../base/values.js';
import type { CameraModel } from './camera.js';
import type { LatitudeLongitude, Position } from './geometry.js';
import { isLack, LACKS, type Lack } from './lacks.js';

/** 0, 0 is the top left corner of the picture, and its width and height the bottom right one. */
export interface Pixel {
  x: number;
  y: number;
}

export interface GroundPoint extends LatitudeLongitude {
  /** Meters above the sea. Null where the telemetry tells only how high the sensor is above the ground. */
  altitude: number | null;
}

const toGroundPoint = ({ latitude, longitude, msl }: Position): GroundPoint => ({
  latitude: rounded(latitude, 9),
  longitude: rounded(longitude, 9),
  altitude: msl ?? null,
});

/** Converts between one picture's pixels and the ground. Each answer is null where there is none. */
export interface Camera {
  groundAt(pixel: Pixel): GroundPoint | null;
  pixelOf(place: LatitudeLongitude): Pixel | null;
  /** The corners, clockwise from the upper left: those that were sent, or else those of `groundAt`. */
  footprint(): GroundPoint[] | null;
  /** Why the last answer was null. */
  readonly reason: string | undefined;
}

export class PixelCamera implements Camera {
  lack: Lack | undefined = undefined;

  constructor(
    private readonly model: CameraModel,
    private readonly size: { width: number; height: number },
  ) {}

  get reason(): string | undefined {
    return this.lack?.cause;
  }

  groundAt({ x, y }: Pixel): GroundPoint | null {
    const { width, height } = this.size;
    const isInside = x >= 0 && x <= width && y >= 0 && y <= height;
    return this.answer(isInside ? this.model.groundAt([x / width, y / height]) : LACKS.unseen, toGroundPoint);
  }

  pixelOf(place: LatitudeLongitude): Pixel | null {
    const { width, height } = this.size;
    return this.answer(this.model.spotOf(place), ([x, y]) => ({ x: rounded(x * width, 6), y: rounded(y * height, 6) }));
  }

  footprint(): GroundPoint[] | null {
    return this.answer(this.model.footprint(), (corners) => corners.map(toGroundPoint));
  }

  private answer<Found, Answer>(found: Found | Lack, shown: (found: Found) => Answer): Answer | null {
    this.lack = isLack(found) ? found : undefined;
    return isLack(found) ? null : shown(found);
  }
}
