import { closeSync, openSync } from 'node:fs';
import { type Flight, muxFlight } from '../scripts/simulate/mux.js';
import { Output } from '../src/base/output.js';
import { writeAll } from '../src/io/output.js';

/** 20 minutes of 13 Mbit/s video with KLV at 30 Hz, and 300,000 packets without video. `scale` shortens both. */
export function recordings(scale: number): Record<'flight' | 'dense', Flight> {
  return {
    flight: { seconds: 1200 * scale, rate: 30, video: { frameBytes: 54_000 } },
    dense: { seconds: 10_000 * scale, rate: 30, video: false },
  };
}

export function writeRecording(path: string, flight: Flight): void {
  const fd = openSync(path, 'w');
  const out = new Output((bytes) => writeAll(fd, bytes));
  for (const packets of muxFlight(flight)) out.bytes(packets);
  out.flush();
  closeSync(fd);
}
