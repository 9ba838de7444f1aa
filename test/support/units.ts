// A recording as a list of whole PES and sections, to be changed and put in another order.
import { type Flight, muxFlight } from '../../scripts/simulate/mux.js';
import { concat } from '../../src/base/bytes.js';
import { buildPes } from '../../src/transport/packetizer.js';
import { payloadStart } from '../../src/transport/sync.js';
import { pidOf, splitPackets } from './recording.js';

export const [VIDEO, KLV] = [0x101, 0x102];

/** `index` counts the units of one PID. */
export function listUnits(flight: Flight = {}) {
  const counts = {};
  return [...muxFlight(flight)].map((bytes) => {
    const pid = pidOf(bytes);
    counts[pid] = (counts[pid] ?? -1) + 1;
    return { bytes, pid, index: counts[pid] };
  });
}

/** With continuity counters that count on, so that nothing seems lost. */
export function joinUnits(units) {
  const counters = {};
  const packets = splitPackets(concat(units.map(({ bytes }) => bytes)));
  for (const packet of packets) {
    const pid = pidOf(packet);
    counters[pid] = (counters[pid] ?? -1) + (packet[3] & 0x10 ? 1 : 0);
    packet[3] = (packet[3] & 0xf0) | (counters[pid] & 15);
  }
  return concat(packets);
}

export function withPts(unit, pts: number) {
  const bytes = unit.bytes.slice();
  bytes.set(buildPes(0, new Uint8Array(0), { pts }).subarray(9), payloadStart(bytes, 0) + 9);
  return { ...unit, bytes };
}

/** Flips a bit of the 'pts', 'dts' or 'pcr' in a unit's first packet. */
export function flipClock(unit, field: string, bit: number) {
  const bytes = unit.bytes.slice();
  // A PCR is 33 bits in a row. A PTS has marker bits between its three parts.
  const [last, shift] =
    field === 'pcr'
      ? [10, bit + 7]
      : [payloadStart(bytes, 0) + (field === 'dts' ? 18 : 13), bit + 1 + Math.floor(bit / 15)];
  bytes[last - (shift >> 3)] ^= 1 << (shift & 7);
  return { ...unit, bytes };
}

/** Changes the units of one PID: all, or the one with this index. */
export const changed = (units, pid: number, change, index?: number) =>
  units.flatMap((unit) => (unit.pid === pid && unit.index === (index ?? unit.index) ? change(unit) : unit));

/** Sends each KLV packet so many of them later than it was, or earlier. */
export function moveKlv(units, by: (index: number) => number) {
  const places = units.flatMap((unit, at) => (unit.pid === KLV ? [at] : []));
  const placeOf = ({ pid, index }, at) =>
    pid === KLV ? places[Math.max(0, Math.min(index + by(index), places.length - 1))] : at;
  return units
    .map((unit, at) => ({ unit, place: placeOf(unit, at) }))
    .sort((a, b) => a.place - b.place)
    .map(({ unit }) => unit);
}

/** As I, P, B, P, B... are sent, in groups of ten. */
export const inDecodeOrder = (units) =>
  moveKlv(units, (index) => (index % 10 === 0 || index % 10 === 9 ? 0 : index % 2 ? 1 : -1));
