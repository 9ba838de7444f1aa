import { closeSync, openSync } from 'node:fs';
import { type Flight, muxFlight } from '../scripts/simulate/mux.js';
import { Output } from '../src/base/output.js';
import type { Fields } from '../src/flight/record.js';
import { writeAll } from '../src/io/output.js';

export type RecordingName = 'flight' | 'dense' | 'vendor';

/** What real encoders add: a private tag, two IMAPB items, and in every sixth packet three VMTI targets. All change. */
function addVendorItems(fields: Fields, index: number): void {
  fields.sensorEllipsoidHeightExtended = Math.round(128 * (1349 + 12 * Math.sin(index / 210))) / 128;
  fields.platformCourseAngle = (index % 23_040) / 64;
  fields.tag200 = index.toString(16).padStart(8, '0');
  if (index % 6 !== 0) return;
  const vTargetSeries = [1, 2, 3].map((targetId) => ({
    targetId,
    targetCentroid: 400_000 * targetId + (index % 1920),
    targetConfidenceLevel: 60 + ((index + targetId) % 40),
    targetLocationOffsetLat: 0.001 * Math.sin(index / 300 + targetId),
    targetLocationOffsetLon: 0.001 * Math.cos(index / 300 + targetId),
  }));
  fields.vmtiLocalSet = { version: 5, targetsReported: 3, frameWidth: 1920, frameHeight: 1080, vTargetSeries };
}

/** 20 minutes of 13 Mbit/s video with KLV at 30 Hz, and twice 300,000 packets without video. `scale` shortens all. */
export function recordings(scale: number): Record<RecordingName, Flight> {
  const dense: Flight = { seconds: 10_000 * scale, rate: 30, video: false };
  return {
    flight: { seconds: 1200 * scale, rate: 30, video: { frameBytes: 54_000 } },
    dense,
    vendor: { ...dense, edit: addVendorItems },
  };
}

export function writeRecording(path: string, flight: Flight): void {
  const fd = openSync(path, 'w');
  const out = new Output((bytes) => writeAll(fd, bytes));
  for (const packets of muxFlight(flight)) out.bytes(packets);
  out.flush();
  closeSync(fd);
}
