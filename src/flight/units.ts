import type { KlvUnit } from '../base/chunks.js';
import { type Notify, noticeOf } from '../base/problems.js';
import type { Catalog } from '../klv/catalog.js';
import { Framer, type KlvFrame } from '../klv/framer.js';
import { UnitClock } from '../transport/time/unit-clock.js';
import type { KlvPacket } from './packet.js';

/** Further streams share the first one's framer and clock. */
const MAX_STREAMS = 16;

/** Frames and times the KLV that a container other than MPEG-TS gives. */
export class UnitFramer {
  private readonly streams = new Map<number | null, { framer: Framer<KlvUnit>; clock: UnitClock }>();

  constructor(
    private readonly catalog: Catalog,
    private readonly onFrame: (frame: KlvFrame<KlvUnit>) => void,
    private readonly notify: Notify,
  ) {}

  push(bytes: Uint8Array, unit: KlvUnit): void {
    this.streamOf(unit.pid).framer.push(bytes, 0, bytes.length, unit, unit.offset, true);
  }

  end(): void {
    for (const { framer } of this.streams.values()) framer.close('truncated');
  }

  place(packet: KlvPacket, unit: KlvUnit): void {
    const { pts, ptsSource, time, program, isPlaced } = unit;
    Object.assign(packet, { pts, ptsSource, time, program });
    if (time === null || isPlaced) return;
    const { clock } = this.streamOf(unit.pid);
    packet.time = clock.timeOf(unit, time, packet.trusted ? packet.timeStamp : null);
    packet.epoch = clock.epoch;
    if (clock.isStanding) packet.pts = packet.ptsSource = null;
  }

  private streamOf(pid: number | null) {
    const { streams } = this;
    let stream = streams.get(pid) ?? (streams.size >= MAX_STREAMS ? [...streams.values()][0] : undefined);
    if (!stream) {
      const framer = new Framer<KlvUnit>(this.catalog, {
        frame: this.onFrame,
        damage: (code, message, offset) => this.notify(noticeOf(code, message, offset, pid)),
      });
      stream = { framer, clock: new UnitClock() };
      streams.set(pid, stream);
    }
    return stream;
  }
}
