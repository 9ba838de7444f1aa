import { setImmediate } from 'node:timers/promises';
import { concat } from '../../base/bytes.js';
import type { Chunks, SourceChunk } from '../../base/chunks.js';
import type { Report } from '../../base/problems.js';
import type { RtpPacket } from '../../net/datagram.js';
import { DatagramStream } from '../../net/rtp.js';

/** While so many bytes wait for the reader, further datagrams are lost, as they would be in the system's queue. */
const MAX_WAITING = 32 * 2 ** 20;

/** What is known of a track of RTP. */
export interface KnownTrack {
  holds: 'ts' | 'klv';
  /** Makes a unit of KLV a chunk that has its time. */
  timed(bytes: Uint8Array, unit: Pick<RtpPacket, 'timestamp' | 'ssrc'>): SourceChunk;
}

/** Takes datagrams as they arrive, and gives their stream to a reader who asks when it is ready. */
export class Inbox implements Chunks {
  private readonly stream: DatagramStream;
  private readonly ready: SourceChunk[] = [];
  private waiting = 0;
  private isEnded = false;
  private failure: Error | undefined;
  private wake = () => {};
  private onRoom = () => {};

  constructor(
    private readonly signal: AbortSignal,
    report: Report,
    track?: KnownTrack,
  ) {
    const take = (bytes: Uint8Array, unit?: Parameters<KnownTrack['timed']>[1]) => {
      this.ready.push(track && unit ? track.timed(bytes, unit) : bytes);
      this.waiting += bytes.length;
    };
    this.stream = new DatagramStream(take, report, track?.holds);
  }

  push(datagram: Uint8Array): void {
    if (this.waiting < MAX_WAITING && !this.isEnded) this.stream.push(datagram, performance.now());
    this.wake();
  }

  /** For a sender that can be made to wait. */
  async room(): Promise<void> {
    if (this.waiting < MAX_WAITING / 2) return;
    await new Promise<void>((resolve) => {
      this.onRoom = resolve;
    });
  }

  /** What has come is still given, and then any failure is thrown. The first end counts. */
  readonly end = (failure?: Error): void => {
    if (!this.isEnded) this.failure = failure;
    this.isEnded = true;
    this.wake();
  };

  async *[Symbol.asyncIterator](): AsyncGenerator<SourceChunk> {
    const { stream, signal } = this;
    const stop = () => this.end();
    signal.addEventListener('abort', stop);
    try {
      while (!this.isEnded && !signal.aborted) {
        const wait = this.ready.length > 0 ? 0 : stream.deadline - performance.now();
        let timer: NodeJS.Timeout | undefined;
        await new Promise<void>((resolve) => {
          this.wake = resolve;
          if (wait < Infinity) timer = setTimeout(resolve, Math.max(wait, 1));
        });
        clearTimeout(timer);
        // Takes what else the system has queued: in one chunk, and before any of it is given up as lost.
        await setImmediate();
        stream.expire(performance.now());
        yield* this.drain();
      }
      stream.end();
      yield* this.drain();
      if (this.failure) throw this.failure;
    } finally {
      signal.removeEventListener('abort', stop);
    }
  }

  private *drain(): Generator<SourceChunk> {
    while (this.ready.length > 0) {
      const chunks = this.ready.splice(0);
      this.waiting = 0;
      this.onRoom();
      yield* chunks[0].unit ? chunks : [concat(chunks)];
    }
  }
}
