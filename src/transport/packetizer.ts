import { concat, fromHex, wordBytes } from '../base/bytes.js';
import { bigEndian } from '../klv/ber.js';
import type { ProgramStream } from './programs.js';
import { ASYNCHRONOUS, SYNCHRONOUS } from './stream-types.js';
import { PACKET_SIZE, pidAt, SYNC_BYTE } from './sync.js';
import { wrapped } from './time/ticks.js';

const PAYLOAD_SIZE = PACKET_SIZE - 4;

/** What goes into the adaptation field of a unit's first packet. */
export interface Adaptation {
  /** At 90 kHz. */
  pcr?: number;
  randomAccess?: boolean;
}

/** Cuts PES and sections into TS packets, and counts each PID's continuity. */
export class Packetizer {
  private readonly counters = new Map<number, number>();

  unit(pid: number, payload: Uint8Array, { pcr, randomAccess }: Adaptation = {}): Uint8Array {
    const flags = (randomAccess ? 0x40 : 0) | (pcr === undefined ? 0 : 0x10);
    const clock = pcr === undefined ? [] : bigEndian(wrapped(pcr) * 2 ** 15 + 0x7e00, 6);
    const lead = flags ? 2 + clock.length : 0;
    const packets = new Uint8Array(Math.ceil((payload.length + lead) / PAYLOAD_SIZE) * PACKET_SIZE);
    // Moving bytes within one array needs no view of each part, which would cost more than the move.
    const source = packets.length - payload.length;
    packets.set(payload, source);
    let counter = this.counters.get(pid) ?? -1;
    for (let at = 0, from = source; at < packets.length; at += PACKET_SIZE) {
      const size = Math.min(packets.length - from, PAYLOAD_SIZE - (at === 0 ? lead : 0));
      const start = at + PACKET_SIZE - size;
      counter = (counter + (size > 0 ? 1 : 0)) & 15;
      packets.copyWithin(start, from, from + size);
      from += size;
      packets[at] = SYNC_BYTE;
      packets[at + 1] = (pid >> 8) | (at === 0 && size > 0 ? 0x40 : 0);
      packets[at + 2] = pid;
      packets[at + 3] = (size < PAYLOAD_SIZE ? 0x20 : 0) | (size > 0 ? 0x10 : 0) | counter;
      if (size === PAYLOAD_SIZE) continue;
      const field = [PAYLOAD_SIZE - size - 1, ...(at === 0 ? [flags, ...clock] : [0])];
      packets.fill(0xff, at + 4, start).set(field.slice(0, PAYLOAD_SIZE - size), at + 4);
    }
    this.counters.set(pid, counter);
    return packets;
  }

  /** A packet with no payload that has this one's PCR and discontinuity flag, if it has either. */
  clockOf(packet: Uint8Array): Uint8Array | undefined {
    const flags = packet[3] & 0x20 && packet[4] > 0 ? packet[5] & 0x90 : 0;
    if (!flags) return undefined;
    const clock = this.unit(pidAt(packet, 1), new Uint8Array(0), { pcr: 0 });
    clock[5] = flags;
    clock.set(flags & 0x10 ? packet.subarray(6, 12) : new Uint8Array(6).fill(0xff), 6);
    return clock;
  }

  /** Counts on from a packet that was written by other means. */
  follow(packet: Uint8Array): void {
    this.counters.set(pidAt(packet, 1), packet[3] & 15);
  }

  /** One section behind its pointer field, stuffed to whole packets. */
  section(pid: number, section: Uint8Array): Uint8Array {
    const payload = new Uint8Array(Math.ceil((1 + section.length) / PAYLOAD_SIZE) * PAYLOAD_SIZE).fill(0xff);
    payload[0] = 0;
    payload.set(section, 1);
    return this.unit(pid, payload);
  }
}

function timeBytes(prefix: number, ticks: number): number[] {
  const value = wrapped(ticks);
  const low = value % 2 ** 30;
  return [
    (prefix << 4) | (Math.floor(value / 2 ** 30) << 1) | 1,
    ...wordBytes(((low >> 15) << 1) | 1),
    ...wordBytes(((low & 0x7fff) << 1) | 1),
  ];
}

/** A PES packet. One too long for PES_packet_length gets length 0. */
export function buildPes(
  streamId: number,
  payload: Uint8Array,
  header: { pts?: number; dts?: number; aligned?: boolean } = {},
) {
  const { pts, dts, aligned = true } = header;
  const times =
    pts === undefined ? [] : dts === undefined ? timeBytes(2, pts) : [...timeBytes(3, pts), ...timeBytes(1, dts)];
  const length = 3 + times.length + payload.length;
  const flags = [aligned ? 0x84 : 0x80, [0, 0x80, 0xc0][times.length / 5]];
  return concat([
    [0, 0, 1, streamId, ...wordBytes(length > 0xffff ? 0 : length), ...flags, times.length, ...times],
    payload,
  ]);
}

/** A metadata AU cell of service 0, with random access. */
export function buildCell(data: Uint8Array, sequence: number, first = true, last = true): Uint8Array {
  return concat([[0, sequence & 255, (first ? 0x80 : 0) | (last ? 0x40 : 0) | 0x1f, ...wordBytes(data.length)], data]);
}

/** The PMT entry that ST 1402 asks for: metadata and metadata_STD descriptors if synchronous, else a registration. */
export function klvStream(pid: number, synchronous: boolean): ProgramStream {
  const descriptors = synchronous ? '2609 0100 FF 4B4C5641 00 0F 2709 C00000 C00000 C00000' : '0504 4B4C5641';
  return { pid, streamType: synchronous ? SYNCHRONOUS : ASYNCHRONOUS, descriptors: fromHex(descriptors) };
}

/** Writes a run of TS packets at 188 bytes each. */
export function copyPackets(
  bytes: Uint8Array,
  at: number,
  count: number,
  stride: number,
  write: (bytes: Uint8Array) => void,
): void {
  if (stride === PACKET_SIZE) write(bytes.subarray(at, at + count * stride));
  else for (let from = at; from < at + count * stride; from += stride) write(bytes.subarray(from, from + PACKET_SIZE));
}
