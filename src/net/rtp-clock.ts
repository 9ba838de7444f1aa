import type { RtpPacket } from './datagram.js';

/** Counts seconds from a track's first unit by its 32-bit time stamps, which begin anywhere and wrap. */
export class RtpClock {
  private last: (Pick<RtpPacket, 'timestamp' | 'ssrc'> & { session: unknown; now: number }) | undefined;
  private seconds = 0;

  /** Another session or sender has another clock, so the time that has passed here, `now` in milliseconds, joins the two. */
  read(
    { timestamp, ssrc }: Pick<RtpPacket, 'timestamp' | 'ssrc'>,
    rate: number,
    session: unknown,
    now: number,
  ): number {
    const { last } = this;
    if (last)
      this.seconds +=
        last.session === session && last.ssrc === ssrc
          ? ((timestamp - last.timestamp) | 0) / rate
          : (now - last.now) / 1000;
    this.last = { timestamp, ssrc, session, now };
    return this.seconds;
  }
}
