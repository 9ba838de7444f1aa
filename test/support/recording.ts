import { type Flight, muxFlight, packetAt } from '../../scripts/simulate/mux.js';
import { concat } from '../../src/base/bytes.js';

/** The simulated flight in MPEG-TS: by default 3 s at 10 Hz, synchronous KLV on PID 0x102, video on 0x101. */
export const buildRecording = (flight: Flight = {}) => concat([...muxFlight(flight)]);

/** The same flight's KLV packets, each by itself. */
export function listPackets(flight: Flight = {}): Uint8Array[] {
  const count = Math.round((flight.seconds ?? 3) * (flight.rate ?? 10));
  return Array.from({ length: count }, (_, index) => packetAt(index, flight)).filter((packet) => packet !== null);
}

/** The same flight as bare KLV. */
export const buildPackets = (flight: Flight = {}) => concat(listPackets(flight));

/** Copies of a recording's TS packets. */
export const splitPackets = (bytes: Uint8Array) =>
  Array.from({ length: bytes.length / 188 }, (_, index) =>
    Uint8Array.from(bytes.subarray(index * 188, (index + 1) * 188)),
  );

export const pidOf = (packet: Uint8Array) => ((packet[1] & 0x1f) << 8) | packet[2];
