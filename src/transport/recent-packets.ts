import { sameBytes } from '../base/bytes.js';
import { PACKET_SIZE, payloadStart } from './sync.js';

const COUNTS = 16;
const NONE = -1;
const KEPT = -2;

/**
 * The last packet of a PID under each value of its continuity counter, to know a repeat by. Nearly none is ever looked
 * at again, so they are only pointed to, and copied when their chunk ends.
 */
export class RecentPackets {
  /** For each counter: where its packet is in `chunk`, or that it is in `kept`, or that there is none. */
  private readonly places = new Int32Array(COUNTS).fill(NONE);
  private chunk: Uint8Array | undefined = undefined;
  private readonly kept: Uint8Array[] = [];

  /** True for the first of a chunk, at whose end `keep` must be called. */
  note(bytes: Uint8Array, at: number): boolean {
    this.places[bytes[at + 3] & (COUNTS - 1)] = at;
    if (this.chunk) return false;
    this.chunk = bytes;
    return true;
  }

  forget(counter: number): void {
    this.places[counter] = NONE;
  }

  clear(): void {
    this.places.fill(NONE);
  }

  keep(): void {
    const { places, chunk, kept } = this;
    for (let counter = 0; chunk && counter < COUNTS; counter++) {
      if (places[counter] < 0) continue;
      kept[counter] ??= new Uint8Array(PACKET_SIZE);
      kept[counter].set(chunk.subarray(places[counter], places[counter] + PACKET_SIZE));
      places[counter] = KEPT;
    }
    this.chunk = undefined;
  }

  /** Whether the packet at `at` has the payload of the last one with its counter. Undefined if that is not known. */
  repeats(bytes: Uint8Array, at: number): boolean | undefined {
    const counter = bytes[at + 3] & (COUNTS - 1);
    const place = this.places[counter];
    if (place === NONE) return undefined;
    const [earlier, from] = place === KEPT ? [this.kept[counter], 0] : [bytes, place];
    // A copy may have a PCR of its own.
    const start = payloadStart(bytes, at) - at;
    return (
      start === payloadStart(earlier, from) - from &&
      sameBytes(earlier, from + start, bytes, at + start, PACKET_SIZE - start)
    );
  }
}
