import type { KlvPacket } from '../../flight/packet.js';
import { isSystematic } from '../../flight/trust.js';
import type { Findings, Place } from '../findings.js';

/** Counts one stream's wrong checksums, and finds out whether one mistake explains them all. */
export class ChecksumRule {
  /** The known mistake, and how many wrong checksums it explains. */
  private mistake: string | undefined;
  private explained = 0;
  private sound = 0;
  private bad = 0;
  private first: { place: Place; message: string; sent: number } | undefined;
  private last: Place | undefined;
  private constant = true;

  constructor(private readonly findings: Findings) {}

  check(packet: KlvPacket, place: Place): void {
    if (packet.checksum === 'ok') this.sound++;
    if (packet.checksum !== 'bad') return;
    const sent = (packet.bytes[packet.end - 2] << 8) | packet.bytes[packet.end - 1];
    const message = packet.problems?.find(({ code }) => code === 'checksum')?.message ?? 'the checksum is wrong';
    this.bad++;
    this.first ??= { place, message, sent };
    this.last = place;
    this.constant &&= sent === this.first.sent;
    this.mistake = packet.mistake ?? this.mistake;
    if (packet.mistake) this.explained++;
  }

  finish(): void {
    const { first, last, bad, sound } = this;
    if (!first || !last) return;
    const fault = { count: bad, since: first.place, measured: bad, allowed: 0 };
    const way =
      (2 * this.explained > bad ? this.mistake : undefined) ??
      (this.constant && bad > 1 ? 'it never changes' : undefined);
    if (!isSystematic(bad, sound) || (bad === 1 && !way)) {
      const message = `${bad} of ${bad + sound} checksums are wrong; in the first, ${first.message}`;
      this.findings.add('checksum', last, { ...fault, message: bad === 1 ? first.message : message });
      return;
    }
    const message = `${sound ? 'nearly every' : 'every'} checksum is wrong${way ? `: ${way}` : ''}`;
    const cause = `The encoder computes it wrongly${way ? '' : ', or a later tool changed the packets'}.`;
    this.findings.add('checksum', last, { ...fault, message, cause });
  }
}
