import { concat } from '../base/bytes.js';
import { lengthAt, valueStartAt } from '../klv/ber.js';
import { type Catalog, verify } from '../klv/catalog.js';
import { LOST_KEY_BYTES } from '../klv/framer.js';
import { hasKeyPrefix, KEY_SIZE, mayBeKey } from '../klv/key.js';
import { looksLikeHeader, PACKET_SIZE, strideAt } from '../transport/sync.js';

export type InputKind = 'empty' | 'unrecognised' | 'MP4' | 'Matroska' | 'MXF' | 'MPEG-PS';

/** The input is of no known kind, or is a container without KLV. */
export class InputError extends Error {
  override name = 'InputError';

  /** `finding` is what a look into a container has shown. */
  constructor(
    readonly kind: InputKind,
    finding = 'not MPEG-TS or bare KLV',
  ) {
    super(
      kind === 'empty'
        ? 'the input is empty'
        : kind === 'unrecognised'
          ? 'the input is neither MPEG-TS nor KLV'
          : `the input is ${kind}, ${finding}`,
    );
  }
}

export interface Recognised {
  /** The TS packet size, or 0 for bare KLV. */
  packetSize: number;
  /** The input from the first packet on, and where that is. */
  bytes: Uint8Array;
  offset: number;
}

const FIRST_BOXES = ['ftyp', 'styp', 'moov', 'moof', 'mdat', 'emsg', 'sidx', 'wide', 'free'];
const SIGNATURES: [InputKind, string][] = [
  ['Matroska', '\x1aE\xdf\xa3'],
  ['MXF', '\x06\x0e+4\x02\x05\x01\x01\r\x01\x02'],
  ['MPEG-PS', '\0\0\x01\xba'],
];

/** The other container that begins with these bytes. */
export function containerOf(head: Uint8Array): InputKind | undefined {
  const text = String.fromCharCode(...head.subarray(0, KEY_SIZE));
  return FIRST_BOXES.includes(text.slice(4, 8)) ? 'MP4' : SIGNATURES.find(([, mark]) => text.startsWith(mark))?.[0];
}

/** A key may lie in the tail of a TS packet, so it means bare KLV only if no packet begins this soon after it. */
const KEY_DOUBT = 256;
/** Longer than any first packet that is worth waiting for. */
const FIRST_PACKET = 16_384;

/** Tells MPEG-TS from bare KLV by the bytes, after any amount of garbage, in the same way however they are cut. */
export class Recogniser {
  private bytes: Uint8Array = new Uint8Array(0);
  /** Input offsets: of `bytes[0]`, of the next byte to look at, and of the first key (or -1). */
  private base = 0;
  private next = 0;
  private key = -1;

  constructor(private readonly catalog: Catalog) {}

  push(chunk: Uint8Array, final: boolean): Recognised | undefined {
    const bytes = this.bytes.length > 0 ? concat([this.bytes, chunk]) : chunk;
    const found = this.search(bytes, final);
    if (found) return found;
    if (final) throw new InputError(this.base + bytes.length === 0 ? 'empty' : 'unrecognised');
    const keep = this.key >= 0 ? this.key : this.next;
    this.bytes = new Uint8Array(bytes.subarray(keep - this.base));
    this.base = keep;
    return undefined;
  }

  private search(bytes: Uint8Array, final: boolean): Recognised | undefined {
    const { base } = this;
    const from = (offset: number, packetSize: number) => ({ packetSize, bytes: bytes.subarray(offset - base), offset });
    if (this.next === 0) {
      if (bytes.length < KEY_SIZE && !final) return undefined;
      const other = containerOf(bytes);
      if (other) throw new InputError(other);
      if (this.catalog.find(bytes, -LOST_KEY_BYTES, LOST_KEY_BYTES)) this.key = 0;
      if (hasKeyPrefix(bytes, 0, bytes.length)) {
        const sound = this.startsWithSoundPacket(bytes);
        if (sound) return from(0, 0);
        if (sound === undefined && !final) return undefined;
      }
    }
    let at = this.next - base;
    const last = bytes.length - (final ? 4 : 8);
    for (; at <= last; at++) {
      if (this.key >= 0 && base + at > this.key + KEY_DOUBT) return from(this.key, 0);
      if (looksLikeHeader(bytes, at)) {
        const size = strideAt(bytes, at, base + at <= 4 ? 3 : 5, final);
        if (size === undefined) break;
        const isLonePacket = base + at > 4 && bytes.length - at < 2 * PACKET_SIZE;
        if (size > 0 && !isLonePacket) return from(base + at, size);
      } else if (bytes[at] === 0x06 && this.key < 0 && at + 8 <= bytes.length && mayBeKey(bytes, at, at + 8)) {
        this.key = base + at;
      }
    }
    this.next = base + at;
    return final && this.key >= 0 ? from(this.key, 0) : undefined;
  }

  /** Undefined while the packet is not all there. */
  private startsWithSoundPacket(bytes: Uint8Array): boolean | undefined {
    if (bytes.length <= KEY_SIZE || valueStartAt(bytes, KEY_SIZE) > bytes.length) return undefined;
    const end = valueStartAt(bytes, KEY_SIZE) + lengthAt(bytes, KEY_SIZE);
    if (end > FIRST_PACKET) return false;
    const set = this.catalog.find(bytes, 0);
    if (set) return end > bytes.length ? undefined : verify(set, bytes, 0, end) === 'ok';
    // Under an unknown key there may be anything, TS packets too. It is sound if the next key follows.
    return end > PACKET_SIZE && (end + 4 > bytes.length ? undefined : hasKeyPrefix(bytes, end, bytes.length));
  }
}
