import { crc16, sum16 } from '../base/checksums.js';
import { uintAt } from '../klv/ber.js';
import { KEY_SIZE } from '../klv/key.js';
import type { KlvPacket } from './packet.js';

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

/** Decides for one stream whether a packet with a wrong checksum can be believed all the same. */
export class Trust {
  private sound = 0;
  private bad = 0;
  private known: (typeof MISTAKES)[number] | undefined = undefined;

  /** The mistake of its encoder that explains the packet's checksum, if nearly all are wrong and one does. */
  mistakeIn(packet: KlvPacket): string | undefined {
    if (packet.checksum === 'ok') this.sound++;
    if (packet.checksum !== 'bad' || !isSystematic(++this.bad, this.sound) || packet.set?.checksum?.size !== 2)
      return undefined;
    const sent = uintAt(packet.bytes, packet.end - 2, packet.end);
    const mistake =
      this.known?.[1](packet) === sent ? this.known : MISTAKES.find(([, compute]) => compute(packet) === sent);
    // Damage fits some mistake now and then, so one that differs from the last counts only the second time.
    const isSame = mistake === (this.known ?? mistake);
    this.known = mistake ?? this.known;
    return isSame ? mistake?.[0] : undefined;
  }
}

/** Whether nearly all checksums are wrong. A wrong sum is now and then right by chance: swapped bytes, once in 256. */
export const isSystematic = (bad: number, sound: number) => sound * 20 <= bad;
