import { concat, sameInViews, viewOf, wordBytes } from '../base/bytes.js';
import { crc32 } from '../base/checksums.js';
import { bigEndian } from '../klv/ber.js';

const STUFFING = 0xff;
const NOTHING: Uint8Array = new Uint8Array(0);

/** Joins the sections of one PID from its packets' payloads. A section holds at most 4,098 bytes. */
export class SectionAssembler {
  private open = NOTHING;
  private openOffset = 0;
  /** The start of a payload that needs no look when it comes again: a pointer field, one section, and a stuffing byte. */
  private ignored: DataView | undefined = undefined;
  private ignoredSize = 0;

  /**
   * `section` is a view that holds only during the call. Its CRC is not yet checked. If `onSection` gives true, it may
   * be spared the same section until `heed` is called.
   */
  constructor(private readonly onSection: (section: Uint8Array, offset: number) => unknown) {}

  /** `offset` is that of the TS packet whose payload is `bytes[start..end)`. */
  push(bytes: Uint8Array, start: number, end: number, unitStart: boolean, offset: number): void {
    if (!unitStart) {
      this.resume(bytes, start, end);
      return;
    }
    const { ignored } = this;
    if (ignored && start + this.ignoredSize <= end && sameInViews(ignored, 0, viewOf(bytes), start, this.ignoredSize))
      return;
    let at = Math.min(start + 1 + bytes[start], end);
    this.resume(bytes, start + 1, at);
    this.reset();
    while (at < end && bytes[at] !== STUFFING) {
      const size = sizeAt(bytes, at, end);
      if (at + size > end) {
        this.open = new Uint8Array(bytes.subarray(at, end));
        this.openOffset = offset;
        return;
      }
      const mayIgnore = this.onSection(bytes.subarray(at, at + size), offset) === true && at === start + 1;
      at += size;
      if (!mayIgnore || at >= end || bytes[at] !== STUFFING) continue;
      this.ignored = new DataView(bytes.slice(start, at + 1).buffer);
      this.ignoredSize = at + 1 - start;
    }
  }

  heed(): void {
    this.ignored = undefined;
  }

  /** Forgets an unfinished section, as after a lost packet. */
  reset(): void {
    this.open = NOTHING;
    this.heed();
  }

  private resume(bytes: Uint8Array, start: number, end: number): void {
    if (this.open.length === 0) return;
    const section = concat([this.open, bytes.subarray(start, end)]);
    const size = sizeAt(section, 0, section.length);
    this.open = size > section.length ? section : NOTHING;
    if (size <= section.length) this.onSection(section.subarray(0, size), this.openOffset);
  }
}

function sizeAt(bytes: Uint8Array, at: number, end: number): number {
  return at + 3 > end ? Infinity : 3 + (((bytes[at + 1] & 0x0f) << 8) | bytes[at + 2]);
}

/** A section in the long form, the only one of its table, with its CRC. */
export function buildSection(tableId: number, extension: number, version: number, body: ArrayLike<number>): Uint8Array {
  const section = concat([
    [tableId, ...wordBytes(0xb000 | (body.length + 9)), ...wordBytes(extension), 0xc1 | (version << 1), 0, 0],
    body,
  ]);
  return concat([section, bigEndian(crc32(section), 4)]);
}
