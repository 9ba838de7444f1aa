import { sameBytes, viewOf } from '../base/bytes.js';
import { writeFixed, writePadded, writeWhole } from '../base/digits.js';
import type { Output } from '../base/output.js';
import type { KlvPacket } from '../flight/packet.js';
import { type Linear, type Problem, rawAt } from '../klv/codec.js';
import { isoSeconds } from '../klv/codecs/time.js';
import { Decoder } from '../klv/decode-set.js';
import type { Item, SetDefinition } from '../klv/set.js';
import { toJson } from './jsonl.js';

/** Larger packets, and items whose text is longer, go the general way. */
const MAX_PACKET = 4096;
const MAX_TEXT = 8192;
/** Room for a name and a number, or for the keys around the fields. */
const SLACK = 512;
const TAGS = 256;
const TOO_LONG = 2 ** 29;

const encoder = new TextEncoder();

const scratch = new Uint8Array(MAX_TEXT + 8);
const scratchView = viewOf(scratch);

/** Text that is copied eight bytes at a time. UTF-8 never has the bytes that would make such a double a NaN. */
class Snippet {
  readonly words: number[] = [];
  /** In bytes. */
  readonly size: number;

  constructor(text: string) {
    const { read, written } = encoder.encodeInto(text, scratch);
    this.size = read === text.length && written <= MAX_TEXT ? written : TOO_LONG;
    scratch.fill(0x20, written, written + 8);
    for (let at = 0; at < Math.min(written, MAX_TEXT); at += 8) this.words.push(scratchView.getFloat64(at, true));
  }
}

function put(view: DataView, at: number, { words, size }: Snippet): number {
  for (let i = 0; i < words.length; i++) view.setFloat64(at + 8 * i, words[i], true);
  return at + size;
}

/** How one tag is written, and the text of its last value. */
class Slot {
  readonly label: Snippet;
  readonly linear: Linear | undefined;
  readonly isTime: boolean;
  /** The number of the last packet that had it. */
  seenIn = 0;
  bytes: Uint8Array | undefined;
  text: Snippet;
  special: Record<string, string> | undefined;
  problems: Problem[] | undefined;
  /** For a time: the second that `text` spells. */
  seconds = -1;

  constructor(
    readonly item: Item,
    numeric: boolean,
  ) {
    const { linear, time } = item.codec;
    this.label = this.text = new Snippet(`,${toJson(item.name)}:`);
    const isPlain = linear && linear.decimals <= 9 && Math.abs(linear.scale) + Math.abs(linear.offset) < 1e5;
    this.linear = isPlain ? linear : undefined;
    this.isTime = time === true && !numeric;
  }
}

/** The keys that stay the same from packet to packet of one stream, and the slots of its set. */
class Lane {
  readonly slots: (Slot | undefined)[] = new Array(TAGS).fill(undefined);
  readonly beforeTime: Snippet;
  readonly beforeOffset: Snippet;
  readonly beforeFields: Snippet;

  constructor(
    readonly set: SetDefinition,
    readonly ptsSource: string | null,
    readonly program: number | null,
    pid: number | null,
  ) {
    this.beforeTime = new Snippet(`,"ptsSource":${toJson(ptsSource)},"time":`);
    this.beforeOffset = new Snippet(`,"program":${program},"pid":${pid},"offset":`);
    this.beforeFields = new Snippet(`,"standard":${toJson(set.standard)},"checksum":"ok","fields":`);
  }
}

const OPENING = new Snippet('{"pts":');
const NULL = new Snippet('null');
const MAX_LANES = 16;

/**
 * Writes the JSON line of a sound local set straight into the output buffer, from the set's own table: digits for
 * linear items and times, and for the rest the general decoder's text, kept for as long as the bytes repeat.
 */
export class FastJsonWriter {
  /** Those of the packet last written. */
  problems: Problem[] | undefined;
  private special: Record<string, string> | undefined;
  private readonly lanes = new Map<number | null, Lane>();
  private packets = 0;

  constructor(
    private readonly out: Output,
    private readonly numeric = false,
  ) {}

  /** False, with nothing written, for a packet that must go the general way. */
  write(packet: KlvPacket): boolean {
    const { set, pts, time } = packet;
    if (!set || packet.checksum !== 'ok' || packet.end - packet.start > MAX_PACKET) return false;
    const lane = this.laneOf(packet, set);
    if (!lane) return false;
    const { out } = this;
    const { view } = out;
    out.reserve(2 * MAX_TEXT);
    let at = put(view, out.used, OPENING);
    at = pts === null ? put(view, at, NULL) : writeWhole(view, at, pts);
    at = put(view, at, lane.beforeTime);
    if (time !== null && Math.abs(time) > 1e9) return false;
    at = time === null ? put(view, at, NULL) : writeFixed(view, at, time, 6);
    at = writeWhole(view, put(view, at, lane.beforeOffset), packet.offset);
    const fieldsAt = put(view, at, lane.beforeFields);
    this.special = undefined;
    this.problems = packet.problems;
    at = this.writeItems(packet, lane, fieldsAt);
    if (at <= fieldsAt) return false;
    view.setUint8(fieldsAt, 0x7b);
    view.setUint32(at, 0x000a7d7d, true);
    const isPlain = this.special === undefined && this.problems === undefined;
    out.used = at + (isPlain ? 3 : 1);
    if (!isPlain) out.text(`,${toJson({ special: this.special, problems: this.problems }).slice(1)}\n`);
    return true;
  }

  private laneOf({ pid, ptsSource, program }: KlvPacket, set: SetDefinition): Lane | undefined {
    let lane = this.lanes.get(pid);
    if (lane && lane.set !== set) return undefined;
    if (!lane || lane.ptsSource !== ptsSource || lane.program !== program) {
      const isLocalSet =
        (set.tags ?? 'oid') === 'oid' && (set.lengths ?? 'ber') === 'ber' && !set.sole && !set.revision;
      if (!isLocalSet || (!lane && this.lanes.size >= MAX_LANES)) return undefined;
      for (const item of set.byTag.values()) if (item.default !== undefined) return undefined;
      lane = new Lane(set, ptsSource, program, pid);
      this.lanes.set(pid, lane);
    }
    return lane;
  }

  /** Writes each item behind a comma. Returns where they end, or -1 on meeting anything unusual. */
  private writeItems(packet: KlvPacket, lane: Lane, start: number): number {
    const { bytes } = packet;
    const { slots } = lane;
    const { view, buffer } = this.out;
    const room = buffer.length - SLACK;
    const end = packet.end - 2 - (lane.set.checksum?.size ?? 0);
    const number = ++this.packets;
    let to = start;
    let at = packet.valueStart;
    while (at < end) {
      let tag = bytes[at++];
      if (tag >= 0x80) {
        if (tag !== 0x81 || bytes[at] >= 0x80) return -1;
        tag = 128 + bytes[at++];
      }
      let size = bytes[at++];
      if (size >= 0x80) {
        if (size !== 0x81 && size !== 0x82) return -1;
        size = size === 0x81 ? bytes[at++] : (bytes[at++] << 8) | bytes[at++];
      }
      const slot = slots[tag] ?? this.addSlot(lane, tag);
      if (!slot || slot.seenIn === number || at + size > end || to > room) return -1;
      slot.seenIn = number;
      const { linear } = slot;
      const raw = linear !== undefined && linear.size === size ? rawAt(linear, bytes, at) : Number.NaN;
      if (linear !== undefined && !Number.isNaN(raw)) {
        to = writeFixed(view, put(view, to, slot.label), raw * linear.scale + linear.offset, linear.decimals);
      } else if (slot.isTime && size === 8 && bytes[at] === 0 && bytes[at + 1] < 0x20) {
        to = writeTime(view, to, slot, bytes, at);
      } else {
        if (slot.bytes?.length !== size || !sameBytes(slot.bytes, 0, bytes, at, size))
          this.decode(slot, packet, at, size);
        if (to + slot.text.size > room) return -1;
        to = put(view, to, slot.text);
        if (slot.special) this.special = { ...this.special, ...slot.special };
        if (slot.problems) this.problems = [...(this.problems ?? []), ...slot.problems];
        if ((this.problems?.length ?? 0) > 50) return -1;
      }
      at += size;
    }
    return at === end ? to : -1;
  }

  private addSlot(lane: Lane, tag: number): Slot | undefined {
    const item = lane.set.byTag.get(tag);
    if (item && !item.repeats && item.name.length < 100) lane.slots[tag] = new Slot(item, this.numeric);
    return lane.slots[tag];
  }

  private decode(slot: Slot, packet: KlvPacket, at: number, size: number): void {
    const { name, codec, tag } = slot.item;
    const bytes = packet.bytes.slice(at, at + size);
    const decoder = new Decoder({ numeric: this.numeric, round: true, memory: packet.memory }, 1);
    decoder.tag = tag as number;
    slot.text = new Snippet(`,${toJson(name)}:${toJson(decoder.item(name, codec, bytes))}`);
    slot.bytes = decoder.usedMemory ? undefined : bytes;
    slot.special = decoder.specials;
    slot.problems = decoder.problems?.length ? decoder.problems : undefined;
    slot.seconds = -1;
  }
}

/** Writes a time below 2^53 microseconds. Its text up to the decimal point changes once a second. */
function writeTime(view: DataView, start: number, slot: Slot, bytes: Uint8Array, at: number): number {
  let count = 0;
  for (let i = 1; i < 8; i++) count = count * 256 + bytes[at + i];
  let seconds = Math.floor(count / 1e6);
  if (seconds * 1e6 > count) seconds--;
  if (seconds !== slot.seconds) {
    slot.text = new Snippet(`,${toJson(slot.item.name)}:"${isoSeconds(seconds)}`);
    slot.seconds = seconds;
    slot.bytes = undefined;
  }
  const end = writePadded(view, put(view, start, slot.text), count - seconds * 1e6, 6);
  view.setUint16(end, 0x225a, true);
  return end + 2;
}
