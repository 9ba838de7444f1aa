import { viewOf } from '../base/bytes.js';
import { type Notify, noticeOf } from '../base/problems.js';
import { looksLikeHeader, PACKET_SIZE, SYNC_BYTE, strideAt } from './sync.js';

export interface TsPacketSink {
  /** Takes whole packets from `at` on, while each has its sync byte. Returns where the next one should begin. */
  packets(bytes: Uint8Array, view: DataView, at: number, base: number, stride: number): number;
  /** Whether this header continues a PID already seen, which is good evidence of a true packet. */
  expects(bytes: Uint8Array, at: number): boolean;
}

/** Enough for the packets behind that a resync looks at again, and for those ahead that confirm it. */
const SEAM = 2048;

/** Cuts a byte stream into transport packets, and finds them again after damage. Chunks are read in place. */
export class PacketReader {
  /** The kept end of the last chunk, to which the start of the next is joined. */
  private readonly seam = new Uint8Array(2 * SEAM);
  private readonly seamView = viewOf(this.seam);
  private kept = 0;
  /** Input offsets: of the end of the data so far, and of the next byte to look at. */
  private total: number;
  private next: number;
  /** Where the unbroken run of packets began, and where the next packet was due when it broke (else -1). */
  private runStart: number;
  private lostAt = -1;

  constructor(
    public stride: number,
    offset: number,
    private readonly sink: TsPacketSink,
    private readonly notify: Notify,
  ) {
    this.total = this.next = this.runStart = offset;
  }

  push(chunk: Uint8Array): void {
    const { seam, kept, total } = this;
    const joined = Math.min(chunk.length, SEAM);
    seam.set(chunk.subarray(0, joined), kept);
    let window: Uint8Array = seam.subarray(0, kept + joined);
    this.read(window, this.seamView, total - kept, false);
    if (joined < chunk.length) {
      window = chunk;
      this.read(chunk, viewOf(chunk), total, false);
    }
    this.total += chunk.length;
    this.kept = Math.min(window.length, SEAM);
    seam.set(window.subarray(window.length - this.kept));
  }

  end(): void {
    this.read(this.seam.subarray(0, this.kept), this.seamView, this.total - this.kept, true);
    if (this.lostAt >= 0) {
      this.notify(noticeOf('sync-loss', `the last ${this.total - this.lostAt} bytes are not TS packets`, this.lostAt));
    } else if (this.next < this.total) {
      this.notify(noticeOf('truncated', `the input ends ${this.total - this.next} bytes into a TS packet`, this.next));
    }
  }

  private read(bytes: Uint8Array, view: DataView, base: number, final: boolean): void {
    while (this.lostAt < 0 || this.resync(bytes, base, final)) {
      const at = this.sink.packets(bytes, view, this.next - base, base, this.stride);
      this.next = base + at;
      if (at >= bytes.length || bytes[at] === SYNC_BYTE) return;
      // A packet that lost bytes hides the start of the next one, so look back into those already read.
      this.lostAt = this.next;
      this.next = Math.max(this.runStart, this.next - 2 * this.stride) + 1;
    }
  }

  private resync(bytes: Uint8Array, base: number, final: boolean): boolean {
    const lost = this.lostAt - base;
    let at = this.next - base;
    for (; at + 4 <= bytes.length; at++) {
      if (!looksLikeHeader(bytes, at) || (at < lost && (lost - at) % this.stride === 0)) continue;
      const stride = this.sink.expects(bytes, at) ? this.stride : strideAt(bytes, at, 4, final);
      if (stride === undefined) break;
      if (stride === 0 || (final && at + PACKET_SIZE > bytes.length)) continue;
      const message =
        at > lost ? `skipped ${at - lost} bytes that are not TS packets` : 'a TS packet is shorter than it should be';
      this.notify(noticeOf('sync-loss', message, Math.min(this.lostAt, base + at)));
      this.stride = stride;
      this.next = this.runStart = base + at;
      this.lostAt = -1;
      return true;
    }
    this.next = base + at;
    return false;
  }
}
