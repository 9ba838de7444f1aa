import { GAP } from '../../base/time.js';
import { PictureSizes } from '../../video/picture-size.js';
import { type KlvPacket, keepPacket, type PacketSink } from '../packet.js';
import { MAX_MATCHED, MAX_MATCHED_BYTES } from './frames.js';

/** Adds to each packet the size of its program's picture. The first packets wait a little for a key frame to tell it. */
export class PictureAdder implements PacketSink {
  readonly observer = new PictureSizes();
  private waiting: KlvPacket[] | undefined;
  private waitingBytes = 0;

  /** A live run must not wait. */
  constructor(
    private readonly next: PacketSink,
    isLive = false,
  ) {
    this.waiting = isLive ? undefined : [];
  }

  write(packet: KlvPacket): void {
    const { waiting } = this;
    if (waiting && packet.program !== null && !this.observer.of(packet.program)) {
      this.waitingBytes += packet.end - packet.start;
      const seconds = (packet.time ?? 0) - ((waiting[0] ?? packet).time ?? 0);
      if (seconds < GAP && waiting.length < MAX_MATCHED && this.waitingBytes < MAX_MATCHED_BYTES)
        return void waiting.push(keepPacket(packet));
    }
    this.release();
    this.pass(packet);
  }

  end(): void {
    this.release();
    this.next.end();
  }

  private release(): void {
    const { waiting } = this;
    this.waiting = undefined;
    if (waiting) for (const packet of waiting) this.pass(packet);
  }

  private pass(packet: KlvPacket): void {
    packet.picture = this.observer.of(packet.program);
    this.next.write(packet);
  }
}
