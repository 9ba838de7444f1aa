import { RecentPackets } from './recent-packets.js';

/** The TS packets in a usual datagram. */
const DATAGRAM = 7;

/**
 * What a packet's continuity counter shows (H.222.0, 2.4.3.3):
 *
 * - `next`: it counts on.
 * - `skip`: it skips. That is a loss, unless a discontinuity is flagged.
 * - `copy`: it stays once, with the same payload. That is a legal duplicate.
 * - `surplus`: it stays for a further copy, which is not legal.
 * - `stuck`: it stays with another payload, or again inside a PES. That is data from a muxer that does not count.
 * - `round`: the same, where it was counting until now, so that a loss has brought it round.
 * - `repeat`: it goes back a little, to the payload that it had then. That is a datagram that the link repeats.
 */
export type CounterStep = 'next' | 'skip' | 'copy' | 'surplus' | 'stuck' | 'round' | 'repeat';

/** Follows one PID's continuity counter. */
export class Continuity {
  /** Packets since the counter last broke, up to a limit. */
  inRow = 0;
  /** What packets with an unchanged counter have been so far, if the last was one. */
  state: 'counting' | 'copy' | 'repeat' | 'stuck' = 'counting';
  /** Only those whose payload is read are noted here. */
  readonly recent = new RecentPackets();

  /** Whether the packet at `at`, whose counter has moved by `step`, is one of a datagram that has come before. */
  isRepeat(step: number, isVideo: boolean, bytes: Uint8Array, at: number): boolean {
    // Only the starts of video PES are noted, so the counter may have gone back before one comes.
    const mayRepeat = step > 15 - DATAGRAM || (step === 0 ? this.state === 'repeat' : isVideo && this.inRow < DATAGRAM);
    if (!mayRepeat || !this.recent.repeats(bytes, at)) return false;
    this.state = 'repeat';
    return true;
  }

  moves(step: number, isFlagged: boolean): CounterStep {
    const isNext = step === 1 || isFlagged;
    this.state = 'counting';
    this.inRow = isNext ? Math.min(this.inRow + 1, 2 * DATAGRAM) : 0;
    return isNext ? 'next' : 'skip';
  }

  stays(isSame: boolean, isUnitStart: boolean): CounterStep {
    const { state, inRow } = this;
    if (isSame && state === 'counting') {
      this.state = 'copy';
      return 'copy';
    }
    if (isSame && (state === 'copy' || isUnitStart)) return 'surplus';
    this.inRow = 0;
    this.state = 'stuck';
    return inRow > 1 ? 'round' : 'stuck';
  }
}
