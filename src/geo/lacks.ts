import { grouped, plural } from '../base/text.js';

/** Why a picture, or a part of it, has no place on the ground. */
export interface Lack {
  cause: string;
  /** The flag that would help. */
  advice?: string;
}

const ITEM_LACKS = {
  position: { cause: 'there is no valid sensorLatitude and sensorLongitude' },
  height: { cause: 'there is no sensorTrueAltitude, sensorEllipsoidHeight, slantRange or altitudeAgl' },
  heading: { cause: 'there is no platformHeadingAngle' },
  pitch: { cause: 'there is no platformPitchAngle' },
  roll: { cause: 'there is no platformRollAngle' },
  azimuth: { cause: 'there is no sensorRelativeAzimuthAngle' },
  elevation: { cause: 'there is no sensorRelativeElevationAngle' },
  across: { cause: 'there is no usable sensorHorizontalFieldOfView' },
  down: { cause: 'there is no usable sensorVerticalFieldOfView, and no picture whose shape would give it' },
  frameSize: { cause: 'there is no VMTI frameWidth and frameHeight, and no picture' },
  ground: {
    cause: 'there is no frameCenterElevation, slantRange or altitudeAgl to tell the height of the ground',
    advice: '--ground METERS|FILE gives it',
  },
};

export const LACKS = {
  ...ITEM_LACKS,
  corners: { cause: 'no corners are sent', advice: '--footprints estimate projects them from the angles' },
  buried: { cause: 'the sensor is not above the ground', advice: 'check its height, or give another --ground' },
  horizon: { cause: 'the view passes over the horizon' },
  outside: { cause: 'the view lies outside the terrain', advice: 'give --ground more tiles, or a height in meters' },
  void: {
    cause: 'the view meets a void in the terrain',
    advice: 'give --ground a filled model, or a height in meters',
  },
  unseen: { cause: 'the place is outside the picture' },
  hidden: { cause: 'the place is hidden by the terrain or the horizon' },
} satisfies Record<string, Lack>;

export const isLack = (value: unknown): value is Lack => typeof value === 'object' && 'cause' in (value as object);

export const explainLack = ({ cause, advice }: Lack) => (advice ? `${cause}; ${advice}` : cause);

/** How many packets had each lack. */
export class LackCounts {
  total = 0;
  private readonly counts = new Map<Lack, number>();

  add(lack: Lack): void {
    this.total++;
    this.counts.set(lack, (this.counts.get(lack) ?? 0) + 1);
  }

  /** Whether any of them is that of an item. */
  get lacksItem(): boolean {
    return [...this.counts.keys()].some((lack) => Object.values<Lack>(ITEM_LACKS).includes(lack));
  }

  /** A line for each, the most frequent first. */
  lines(what = 'no footprint', noun = 'packet'): string[] {
    return [...this.counts]
      .sort((a, b) => b[1] - a[1])
      .map(([lack, count]) => `${what} for ${plural(count, noun, grouped(count))}: ${explainLack(lack)}`);
  }
}

export const NOTHING_PLACED = 'the map is empty: no record has a valid position, or --fields leaves it out.';
