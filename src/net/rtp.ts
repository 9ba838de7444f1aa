import { concat, viewOf } from '../base/bytes.js';
import type { Report } from '../base/problems.js';
import { hasKeyPrefix } from '../klv/key.js';
import { PACKET_SIZE } from '../transport/sync.js';

/** How long, in milliseconds, packets wait for one that should have come before them. */
export const REORDER_WAIT = 30;
/** How many may wait. A packet that is further behind than this is from a sender that began again. */
const REORDER_WINDOW = 512;
/** RFC 3550's MAX_DROPOUT: a larger step forward is a new start, not a loss. */
const MAX_DROPOUT = 3000;
/** After this many milliseconds without a packet in sequence, an old number is a new start too. */
const RESTART_SILENCE = 500;
const MAX_UNIT = 2 ** 20;

interface RtpPacket {
  marker: boolean;
  sequence: number;
  timestamp: number;
  ssrc: number;
  payload: Uint8Array;
}

function parseRtp(bytes: Uint8Array): RtpPacket | undefined {
  const isRtcp = bytes[1] >= 200 && bytes[1] <= 207;
  if (bytes.length < 12 || bytes[0] >> 6 !== 2 || isRtcp) return undefined;
  const view = viewOf(bytes);
  let start = 12 + 4 * (bytes[0] & 0x0f);
  if (bytes[0] & 0x10) start += start + 4 <= bytes.length ? 4 + 4 * view.getUint16(start + 2) : 4;
  const end = bytes.length - (bytes[0] & 0x20 ? bytes[bytes.length - 1] : 0);
  if (start > end) return undefined;
  return {
    marker: bytes[1] >= 0x80,
    sequence: view.getUint16(2),
    timestamp: view.getUint32(4),
    ssrc: view.getUint32(8),
    payload: bytes.subarray(start, end),
  };
}

const isTs = (bytes: Uint8Array) => bytes[0] === 0x47 && bytes.length % PACKET_SIZE === 0;
const isKlv = (bytes: Uint8Array) => bytes.length >= 4 && hasKeyPrefix(bytes, 0, bytes.length);

/** Whether a datagram holds MPEG-TS or begins a KLV packet, with or without RTP. */
export function carriesStream(datagram: Uint8Array): boolean {
  const bytes = parseRtp(datagram)?.payload ?? datagram;
  if (isTs(bytes) || isKlv(bytes)) return true;
  // Some senders, FFmpeg among them, cut the stream without regard to its packets.
  const syncsFrom = (at: number) => [0, 1, 2, 3].every((index) => datagram[at + index * PACKET_SIZE] === 0x47);
  return datagram.subarray(0, PACKET_SIZE).some((_, at) => syncsFrom(at));
}

/**
 * Turns datagrams into a stream of bytes. RTP (RFC 2250 for MPEG-TS, RFC 6597 for KLV) is told by its bytes, put in
 * order and unwrapped; anything else passes as it is. Datagrams are kept, not copied. Times are in milliseconds.
 */
export class DatagramStream {
  private ssrc: number | undefined;
  private inRtp = false;
  private carriesKlv = false;
  /** The number that is due. Until `started`, the lowest seen: the very first packets may be out of order too. */
  private next = 0;
  private started = false;
  private lastAccepted = 0;
  private readonly held = new Map<number, { packet: RtpPacket; arrival: number }>();
  /** The parts of the KLV unit that is open. */
  private unit: Uint8Array[] = [];
  private unitSize = 0;
  private unitTimestamp = 0;
  private seeksKey = false;

  constructor(
    private readonly emit: (bytes: Uint8Array) => void,
    private readonly report: Report,
  ) {}

  /** When `expire` next has work to do. */
  get deadline(): number {
    const [oldest] = this.held.values();
    return oldest ? oldest.arrival + REORDER_WAIT : Infinity;
  }

  push(datagram: Uint8Array, now: number): void {
    const packet = parseRtp(datagram);
    if (packet && (packet.ssrc === this.ssrc || isTs(packet.payload) || isKlv(packet.payload))) {
      this.inRtp = true;
      this.accept(packet, now);
    } else if (!this.inRtp || carriesStream(datagram)) {
      if (this.inRtp) this.end();
      this.inRtp = false;
      this.emit(datagram);
    }
  }

  /** Gives up on the packets that have been awaited for too long. */
  expire(now: number): void {
    while (this.held.size > 0 && (now >= this.deadline || this.held.size > REORDER_WINDOW)) {
      const lost = Math.min(...Array.from(this.held.keys(), (sequence) => (sequence - this.next) & 0xffff));
      if (lost > 0) {
        this.report('rtp-loss', `${lost} RTP ${lost > 1 ? 'packets' : 'packet'} lost, from number ${this.next}`);
        this.dropUnit();
      }
      this.next = (this.next + lost) & 0xffff;
      this.started = true;
      this.release();
    }
  }

  end(): void {
    this.expire(Infinity);
    this.closeUnit();
  }

  private accept(packet: RtpPacket, now: number): void {
    const ahead = ((packet.sequence - this.next) << 16) >> 16;
    const startsAgain = ahead < -REORDER_WINDOW || (ahead < 0 && now - this.lastAccepted > RESTART_SILENCE);
    if (packet.ssrc !== this.ssrc || ahead > MAX_DROPOUT || startsAgain) this.restart(packet);
    else if (ahead < 0) {
      // A duplicate, or a packet that has been reported as lost.
      if (this.started) return;
      this.next = packet.sequence;
    }
    this.lastAccepted = now;
    if (!this.held.has(packet.sequence)) this.held.set(packet.sequence, { packet, arrival: now });
    if (this.started) this.release();
    if (this.held.size > REORDER_WINDOW) this.expire(now);
  }

  private restart({ ssrc, sequence, payload }: RtpPacket): void {
    this.expire(Infinity);
    this.dropUnit();
    if (this.ssrc !== undefined) this.report('restart', 'the RTP sender began again, or another took over');
    if (ssrc !== this.ssrc) this.carriesKlv = isKlv(payload);
    this.ssrc = ssrc;
    this.next = sequence;
    this.started = false;
  }

  private release(): void {
    for (let due = this.held.get(this.next); due; due = this.held.get(this.next)) {
      this.held.delete(this.next);
      this.next = (this.next + 1) & 0xffff;
      if (this.carriesKlv) this.addToUnit(due.packet);
      else this.emit(due.packet.payload);
    }
  }

  private addToUnit({ payload, timestamp, marker }: RtpPacket): void {
    if (timestamp !== this.unitTimestamp) this.closeUnit();
    if (payload.length === 0 || (this.seeksKey && !isKlv(payload))) return;
    this.seeksKey = false;
    this.unitTimestamp = timestamp;
    this.unit.push(payload);
    this.unitSize += payload.length;
    if (marker || this.unitSize > MAX_UNIT) this.closeUnit();
  }

  private closeUnit(): void {
    if (this.unit.length > 0) this.emit(concat(this.unit.splice(0)));
    this.unitSize = 0;
  }

  /** A unit with a hole in it is of no use, and neither is the tail of one whose head is gone. */
  private dropUnit(): void {
    this.unit = [];
    this.unitSize = 0;
    this.seeksKey = true;
  }
}
