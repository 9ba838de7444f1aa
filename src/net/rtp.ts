import { concat } from '../base/bytes.js';
import type { Report } from '../base/problems.js';
import { carriesStream, isKlv, isTs, parseRtp, type RtpPacket } from './datagram.js';

/** How long, in milliseconds, packets wait for one that should have come before them. */
export const REORDER_WAIT = 30;
/** How many may wait. */
const REORDER_WINDOW = 512;
/** RFC 3550's MAX_DROPOUT: a larger step forward counts only if the next packet follows it. */
const MAX_DROPOUT = 3000;
/** Old packets are a new start if this many come in a row after so many milliseconds without a new one, copies or not. */
const RESTART_RUN = 2;
const MAX_COPIES = 256;
const RESTART_SILENCE = 500;
/** The first two packets that show RTP may be so many numbers apart. */
const MAX_FIRST_STEP = 16;
const MAX_UNIT = 2 ** 20;

/**
 * Turns datagrams into a stream of bytes. RTP (RFC 2250 for MPEG-TS, RFC 6597 for KLV) is told by its bytes, put in
 * order and unwrapped; anything else passes as it is. Datagrams are kept, not copied. Times are in milliseconds.
 */
export class DatagramStream {
  private ssrc: number | undefined;
  /** Undefined until the first datagram. */
  private inRtp: boolean | undefined;
  /** In a plain stream: the last datagram if it looked like RTP, and until when it is held back. */
  private candidate: { packet: RtpPacket; until: number } | undefined;
  /** Packets in a row that are far from their turn. */
  private strays: RtpPacket[] = [];
  /** For each number, a digest of the packet that last had it. */
  private readonly digests = new Int32Array(0x10000);
  private timestamp = 0;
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

  /** A unit of KLV comes with its RTP time stamp and its sender. `holds` is given where the datagrams are known to be RTP. */
  constructor(
    private readonly emit: (bytes: Uint8Array, unit?: Pick<RtpPacket, 'timestamp' | 'ssrc'>) => void,
    private readonly report: Report,
    private readonly holds?: 'ts' | 'klv',
  ) {}

  /** When `expire` next has work to do. */
  get deadline(): number {
    const [oldest] = this.held.values();
    return oldest ? oldest.arrival + REORDER_WAIT : (this.candidate?.until ?? Infinity);
  }

  push(datagram: Uint8Array, now: number): void {
    const parsed = parseRtp(datagram);
    if (this.holds) return void (parsed && this.accept(parsed, now));
    const packet =
      parsed && (parsed.ssrc === this.ssrc || isTs(parsed.payload) || isKlv(parsed.payload)) ? parsed : undefined;
    if (this.inRtp === false) this.pushPlain(datagram, parsed, packet !== undefined, now);
    else if (packet) {
      this.inRtp = true;
      this.accept(packet, now);
    } else if (!this.inRtp || carriesStream(datagram) || !this.started) {
      // A first datagram that nothing bears out only looked like RTP.
      const [lone] = !this.started && this.held.size === 1 ? this.held.values() : [];
      if (this.inRtp && !carriesStream(datagram) && (!lone || datagram[0] >> 6 === 2)) return;
      if (lone) {
        this.held.clear();
        this.emit(lone.packet.datagram);
      }
      this.end();
      this.inRtp = false;
      this.ssrc = undefined;
      this.emit(datagram);
    }
  }

  /** A stream that is cut anywhere has datagrams that begin like RTP. It takes two whose headers fit each other. */
  private pushPlain(datagram: Uint8Array, packet: RtpPacket | undefined, carries: boolean, now: number): void {
    const { candidate } = this;
    const last = candidate?.packet;
    const step =
      packet && last?.ssrc === packet.ssrc && last.type === packet.type
        ? stepBetween(packet.sequence, last.sequence)
        : 0;
    if (packet && candidate && step !== 0 && Math.abs(step) <= MAX_FIRST_STEP) {
      this.candidate = undefined;
      this.inRtp = true;
      if (candidate.until < Infinity) this.accept(candidate.packet, now);
      this.accept(packet, now);
      return;
    }
    this.releaseCandidate();
    this.candidate = packet && carries ? { packet, until: now + REORDER_WAIT } : undefined;
    if (!this.candidate) this.emit(datagram);
  }

  private releaseCandidate(): void {
    const { candidate } = this;
    if (!candidate || candidate.until === Infinity) return;
    candidate.until = Infinity;
    this.emit(candidate.packet.datagram);
  }

  /** Gives up on the packets that have been awaited for too long. */
  expire(now: number): void {
    if (now >= this.deadline) this.releaseCandidate();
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
    const ahead = stepBetween(packet.sequence, this.next);
    if (packet.ssrc !== this.ssrc) this.restart(packet);
    else if (ahead > MAX_DROPOUT || ahead < (this.started ? 0 : -REORDER_WINDOW)) {
      this.takeStray(packet, ahead, now);
      return;
    } else if (ahead < 0) this.next = packet.sequence;
    this.strays.length = 0;
    this.lastAccepted = now;
    this.timestamp = packet.timestamp;
    this.digests[packet.sequence] = digestOf(packet);
    if (!this.held.has(packet.sequence)) this.held.set(packet.sequence, { packet, arrival: now });
    if (this.started) this.release();
    if (this.held.size > REORDER_WINDOW) this.expire(now);
  }

  /**
   * A packet far from its turn is dropped, unless the next ones follow it:
   *
   * - Copies of packets that have come, and packets that were given up, are late. It takes a long run to be more.
   * - Others with a later time stamp come after a dropout.
   * - The rest are from a sender that began again.
   */
  private takeStray(packet: RtpPacket, ahead: number, now: number): void {
    const { strays } = this;
    const last = strays.at(-1);
    if (last && stepBetween(packet.sequence, last.sequence) !== 1) strays.length = 0;
    strays.push(packet);
    const isLater = (packet.timestamp - this.timestamp) >> 0 > 0;
    const isCopy = this.digests[packet.sequence] === digestOf(packet);
    const mayBeLate =
      isCopy ||
      (ahead < 0 &&
        !isLater &&
        (this.digests[packet.sequence] === 0 || now - this.lastAccepted <= RESTART_SILENCE) &&
        ahead >= -REORDER_WINDOW);
    if (strays.length < (mayBeLate ? MAX_COPIES : RESTART_RUN)) return;
    if (mayBeLate && now - this.lastAccepted <= RESTART_SILENCE) {
      strays.shift();
      return;
    }
    const run = strays.splice(0);
    this.restart(run[0], !isCopy && (isLater || (ahead > 0 && packet.timestamp === this.timestamp)));
    for (const each of run) this.accept(each, now);
  }

  private restart({ ssrc, sequence, payload }: RtpPacket, isDropout = false): void {
    this.expire(Infinity);
    this.dropUnit();
    if (isDropout)
      this.report('rtp-loss', `at least ${(sequence - this.next) & 0xffff} RTP packets lost, from number ${this.next}`);
    else if (this.ssrc !== undefined) this.report('restart', 'the RTP sender began again, or another took over');
    if (ssrc !== this.ssrc) this.carriesKlv = this.holds ? this.holds === 'klv' : isKlv(payload);
    if (!isDropout && this.ssrc !== undefined) this.digests.fill(0);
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
    if (this.unit.length > 0)
      this.emit(concat(this.unit.splice(0)), { timestamp: this.unitTimestamp, ssrc: this.ssrc ?? 0 });
    this.unitSize = 0;
  }

  /** A unit with a hole in it is of no use, and neither is the tail of one whose head is gone. */
  private dropUnit(): void {
    this.unit = [];
    this.unitSize = 0;
    this.seeksKey = true;
  }
}

const stepBetween = (sequence: number, earlier: number) => ((sequence - earlier) << 16) >> 16;

/** Never 0. A sample of the bytes is enough, beside the time stamp. */
function digestOf({ timestamp, payload }: RtpPacket): number {
  let digest = timestamp ^ payload.length;
  for (let at = 0; at < payload.length; at += at < 48 ? 1 : 47) digest = Math.imul(digest, 31) + payload[at];
  return digest | 1;
}
