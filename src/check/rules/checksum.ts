import { crc16, sum16 } from '../../base/checksums.js';
import type { KlvPacket } from '../../flight/packet.js';
import { KEY_SIZE } from '../../klv/key.js';
import type { Findings, Place } from '../findings.js';

const swap = (word: number) => ((word & 0xff) << 8) | (word >> 8);

function add(bytes: Uint8Array, start: number, end: number, weight: (position: number) => number): number {
  let sum = 0;
  for (let at = start; at < end; at++) sum += bytes[at] * weight(at - start);
  return sum % 0x10000;
}

/** Mistakes that encoders make, and the checksum that each gives. */
const MISTAKES: [string, (packet: KlvPacket) => number][] = [
  ['its two bytes are swapped', ({ bytes, start, end }) => swap(sum16(bytes, start, end - 2))],
  ['it leaves out its own tag and length', ({ bytes, start, end }) => sum16(bytes, start, end - 4)],
  ['it leaves out the key', ({ bytes, start, end }) => sum16(bytes, start + KEY_SIZE, end - 2)],
  ['it leaves out the key and the length', ({ bytes, valueStart, end }) => sum16(bytes, valueStart, end - 2)],
  ['it covers only the items before it', ({ bytes, valueStart, end }) => sum16(bytes, valueStart, end - 4)],
  ['it adds bytes, not 16-bit words', ({ bytes, start, end }) => add(bytes, start, end - 2, () => 1)],
  ['it adds little-endian words', ({ bytes, start, end }) => add(bytes, start, end - 2, (i) => (i % 2 ? 256 : 1))],
  ['it is a CRC-16, not a sum', ({ bytes, start, end }) => crc16(bytes, start, end - 2)],
  ['it is always zero', () => 0],
];

/** Counts one stream's wrong checksums, and finds out whether one mistake explains them all. */
export class ChecksumRule {
  private mistakes = MISTAKES;
  private sound = 0;
  private bad = 0;
  private first: { place: Place; message: string; sent: number } | undefined;
  private last: Place | undefined;
  private constant = true;

  constructor(private readonly findings: Findings) {}

  /** Whether the packet's content can be believed: it is sound, or wrong only by the encoder's known mistake. */
  check(packet: KlvPacket, place: Place): boolean {
    if (packet.checksum === 'ok') this.sound++;
    if (packet.checksum !== 'bad') return true;
    const sent = (packet.bytes[packet.end - 2] << 8) | packet.bytes[packet.end - 1];
    const message = packet.problems?.find(({ code }) => code === 'checksum')?.message ?? 'the checksum is wrong';
    this.bad++;
    this.first ??= { place, message, sent };
    this.last = place;
    this.constant &&= sent === this.first.sent;
    this.mistakes = this.mistakes.filter(([, compute]) => compute(packet) === sent);
    return this.isSystematic && this.mistakes.length > 0;
  }

  finish(): void {
    const { first, last, bad, sound } = this;
    if (!first || !last) return;
    const fault = { count: bad, since: first.place, measured: bad, allowed: 0 };
    const way = this.mistakes[0]?.[0] ?? (this.constant && bad > 1 ? 'it never changes' : undefined);
    if (!this.isSystematic || (bad === 1 && !way)) {
      const message = `${bad} of ${bad + sound} checksums are wrong; in the first, ${first.message}`;
      this.findings.add('checksum', last, { ...fault, message: bad === 1 ? first.message : message });
      return;
    }
    const message = `${sound ? 'nearly every' : 'every'} checksum is wrong${way ? `: ${way}` : ''}`;
    const cause = `The encoder computes it wrongly${way ? '' : ', or a later tool changed the packets'}.`;
    this.findings.add('checksum', last, { ...fault, message, cause });
  }

  /** A wrong sum is now and then right by chance: swapped bytes, once in 256. */
  private get isSystematic(): boolean {
    return this.sound * 20 <= this.bad;
  }
}
