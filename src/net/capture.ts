import { concat, viewOf } from '../base/bytes.js';
import { type Report, SourceError } from '../base/problems.js';

/** A captured frame, valid during the call only. `time` is in milliseconds. `isCut` is by the snap length. */
export type CaptureListener = (frame: Uint8Array, linkType: number, time: number, isCut: boolean) => void;

/** The magic numbers of pcap, with the ticks in a millisecond of each. */
const PCAP_TICKS = new Map([
  [0xa1b2c3d4, 1e3],
  [0xa1b23c4d, 1e6],
]);
const BYTE_ORDER_MARK = 0x1a2b3c4d;
const BLOCK = { section: 0x0a0d0d0a, interface: 1, oldPacket: 2, simplePacket: 3, packet: 6 };
const IF_TSRESOL = 9;
const MAX_RECORD = 16 * 2 ** 20;
const MAX_INTERFACES = 4096;

/** Reads the frames of a pcap or pcapng file, pushed in chunks of any size. */
export class CaptureReader {
  /** Set where a length makes no sense. Neither format has a mark by which to find the next record. */
  broken = false;
  private rest: Uint8Array = new Uint8Array(0);
  private format: 'pcap' | 'pcapng' | undefined;
  private little = true;
  private interfaces: { linkType: number; ticks: number }[] = [];
  private time = 0;

  constructor(
    private readonly onFrame: CaptureListener,
    private readonly report: Report,
  ) {}

  push(chunk: Uint8Array): void {
    let bytes = this.rest.length > 0 ? concat([this.rest, chunk]) : chunk;
    while (bytes.length >= 12 && !this.broken) {
      const view = viewOf(bytes);
      const size = this.sizeOfRecord(view);
      this.broken = size < 12 || size > MAX_RECORD;
      if (this.broken || size > bytes.length) break;
      if (this.format === 'pcapng') this.readBlock(bytes.subarray(0, size - 4), view);
      else this.readPcap(bytes.subarray(0, size), view);
      bytes = bytes.subarray(size);
    }
    this.rest = new Uint8Array(this.broken ? [] : bytes);
  }

  end(): void {
    if (this.broken) this.report('capture', 'the capture is damaged here, and the rest is unread; try pcapfix');
    else if (this.rest.length > 0) this.report('truncated', 'the capture ends in the midst of a frame');
  }

  private sizeOfRecord(view: DataView): number {
    if (this.format === 'pcap') return 16 + view.getUint32(8, this.little);
    if (view.getUint32(0) === BLOCK.section) {
      this.format = 'pcapng';
      this.little = view.getUint32(8, true) === BYTE_ORDER_MARK;
    }
    return this.format ? view.getUint32(4, this.little) : 24;
  }

  private readPcap(record: Uint8Array, view: DataView): void {
    if (this.format) {
      const [{ linkType, ticks }] = this.interfaces;
      const time = view.getUint32(0, this.little) * 1000 + view.getUint32(4, this.little) / ticks;
      this.onFrame(record.subarray(16), linkType, time, view.getUint32(12, this.little) > record.length - 16);
      return;
    }
    this.format = 'pcap';
    this.little = PCAP_TICKS.has(view.getUint32(0, true));
    const ticks = PCAP_TICKS.get(view.getUint32(0, this.little));
    if (!ticks) throw new SourceError('this is not a pcap file. Check that it is the capture');
    this.interfaces = [{ linkType: view.getUint32(20, this.little) & 0xffff, ticks }];
  }

  private readBlock(block: Uint8Array, view: DataView): void {
    const { little, interfaces } = this;
    const word = (at: number) => view.getUint32(at, little);
    const type = word(0);
    if (type === BLOCK.section) this.interfaces = [];
    else if (type === BLOCK.interface && block.length >= 16 && interfaces.length < MAX_INTERFACES) {
      interfaces.push({ linkType: view.getUint16(8, little), ticks: this.ticksOfInterface(block, view) });
    } else if (type === BLOCK.simplePacket && interfaces.length > 0) {
      this.onFrame(block.subarray(12, 12 + word(8)), interfaces[0].linkType, this.time, word(8) > block.length - 12);
    } else if ((type === BLOCK.packet || type === BLOCK.oldPacket) && block.length >= 28) {
      const from = interfaces[type === BLOCK.packet ? word(8) : view.getUint16(8, little)];
      if (!from) this.report('capture', 'a frame is from an interface that the capture does not describe');
      else {
        this.time = (word(12) * 2 ** 32 + word(16)) / from.ticks;
        this.onFrame(block.subarray(28, 28 + word(20)), from.linkType, this.time, word(24) > word(20));
      }
    }
  }

  private ticksOfInterface(block: Uint8Array, view: DataView): number {
    for (let at = 16; at + 5 <= block.length; at += 4 + ((view.getUint16(at + 2, this.little) + 3) & ~3)) {
      if (view.getUint16(at, this.little) !== IF_TSRESOL) continue;
      const power = block[at + 4];
      return (power & 0x80 ? 2 ** (power & 0x7f) : 10 ** power) / 1000;
    }
    return 1000;
  }
}
