import { Thinner } from './thinner.js';

type Point = [time: number, rate: number];

/** Packets a second, measured over whole intervals between packets, so that a steady stream draws a flat line. */
export class PacketRate {
  private since = Number.NaN;
  private last = Number.NaN;
  private packets = 0;
  private readonly points = new Thinner<Point>({
    measures: ([, rate]) => [rate],
    keep: (point) => point,
    weigh: () => 0,
    maxItems: 4000,
    maxWeight: 0,
  });

  add(time: number): void {
    if (Number.isNaN(this.since)) this.since = this.last = time;
    else {
      // A silence is measured by itself, so that the drop begins where the packets stop.
      if (time - this.last >= 1) this.measure();
      this.packets++;
      this.last = Math.max(time, this.last);
      if (this.last - this.since >= 1) this.measure();
    }
  }

  finish(): [number[], number[]] {
    this.measure();
    return this.soFar();
  }

  soFar(): [number[], number[]] {
    const points = this.points.finish();
    if (points.length > 0) points.push([this.last, points[points.length - 1][1]]);
    return [points.map(([time]) => time), points.map(([, rate]) => rate)];
  }

  private measure(): void {
    if (this.last === this.since || this.packets === 0) return;
    this.points.add([this.since, Number((this.packets / (this.last - this.since)).toPrecision(3))]);
    this.since = this.last;
    this.packets = 0;
  }
}
