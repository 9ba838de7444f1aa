import type { KlvPacket } from './packet.js';

/** Turns a UTC moment into a time, by the packet whose time stamp is nearest. Give `onPacket` to a scanner. */
export class ClockMatch {
  time: number | undefined;
  private distance = Infinity;

  constructor(private readonly timeStamp: number) {}

  onPacket = (packet: KlvPacket): void => {
    const stamp = packet.trusted ? packet.timeStamp : null;
    if (stamp === null || packet.time === null || Math.abs(this.timeStamp - stamp) >= this.distance) return;
    this.distance = Math.abs(this.timeStamp - stamp);
    this.time = packet.time + (this.timeStamp - stamp) / 1e6;
  };
}
