import { known, type Position } from '../geo/geometry.js';

export interface When {
  time: number | null;
  /** The precision time stamp. It has nothing to escape. */
  timeStamp: string | null;
}

export type TrackPoint = Position & When;

const NUMBERS = 5;

/** A line's points. They wait long, and as objects would each be copied by the garbage collector, twice. */
export class Track {
  private numbers = new Float64Array(2 * NUMBERS);
  private readonly stamps: When['timeStamp'][] = [];
  /** How many have each height. */
  withMsl = 0;
  withHae = 0;

  constructor(public last: TrackPoint) {
    this.push(last);
  }

  get length(): number {
    return this.stamps.length;
  }

  push(point: TrackPoint): void {
    const at = this.length * NUMBERS;
    if (at === this.numbers.length) {
      const grown = new Float64Array(4 * at);
      grown.set(this.numbers);
      this.numbers = grown;
    }
    const { numbers } = this;
    numbers[at] = point.latitude;
    numbers[at + 1] = point.longitude;
    numbers[at + 2] = point.msl ?? Number.NaN;
    numbers[at + 3] = point.hae ?? Number.NaN;
    numbers[at + 4] = point.time ?? Number.NaN;
    this.stamps.push(point.timeStamp);
    if (point.msl !== undefined) this.withMsl++;
    if (point.hae !== undefined) this.withHae++;
    this.last = point;
  }

  at(index: number): TrackPoint {
    const { numbers } = this;
    const at = index * NUMBERS;
    return {
      latitude: numbers[at],
      longitude: numbers[at + 1],
      msl: known(numbers[at + 2]),
      hae: known(numbers[at + 3]),
      time: known(numbers[at + 4]) ?? null,
      timeStamp: this.stamps[index],
    };
  }

  *[Symbol.iterator](): Iterator<TrackPoint> {
    for (let index = 0; index < this.length; index++) yield this.at(index);
  }
}
