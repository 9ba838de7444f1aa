import { formatByte } from '../../base/text.js';
import type { Stream } from '../../transport/stream.js';
import {
  ASYNCHRONOUS,
  declaresKlv,
  isDescriptor,
  METADATA_DESCRIPTOR,
  METADATA_SECTIONS,
  METADATA_STD_DESCRIPTOR,
  REGISTRATION_DESCRIPTOR,
  SYNCHRONOUS,
  splitDescriptors,
} from '../../transport/stream-types.js';
import type { Fault } from '../findings.js';

const SYNC_STREAM_ID = 0xfc;
const ASYNC_STREAM_ID = 0xbd;

/** Where what the PMT declares for a PID, and how its KLV was seen to travel, depart from ST 1402. */
export function carriageFaults(stream: Stream): Fault[] {
  const { carriage, streamType } = stream;
  if (carriage.packets === 0) {
    const cause = 'The metadata source was not connected, or what it sends is not KLV.';
    return declaresKlv(stream) ? [{ message: 'the PMT declares KLV on this PID, but none came', cause }] : [];
  }
  const faults: Fault[] = [
    {
      count: carriage.restoredKeys,
      message: 'KLV keys lack their first 5 bytes',
      cause: 'FFmpeg remuxed bare KLV from stream type 0x15, and took these bytes for an AU cell header.',
    },
    {
      count: carriage.overlongCells,
      message: 'AU cells are longer than their PES',
      cause: 'The muxer writes a wrong cell length, so readers that trust it lose this KLV.',
    },
    harmless(carriage.sequenceBreaks, 'AU cell sequence numbers do not count on'),
    harmless(carriage.wrongFragmentBits, 'AU cells that begin a packet are not marked as first or whole'),
    harmless(carriage.unbounded, 'PES have no length'),
  ];
  if (streamType === SYNCHRONOUS) faults.push(...syncFaults(stream));
  else if (streamType === ASYNCHRONOUS) faults.push(...asyncFaults(stream));
  else if (streamType === null) faults.push({ message: 'no PMT lists this PID' });
  else if (streamType !== METADATA_SECTIONS || carriage.sections === 0) {
    const measured = formatByte(streamType);
    faults.push({ message: `KLV travels in PES under stream type ${measured}`, measured, allowed: '0x06 or 0x15' });
  }
  return faults.filter(({ count }) => count !== 0);
}

function syncFaults({ carriage, descriptors }: Stream): Fault[] {
  const faults: Fault[] = [
    { count: carriage.pes - carriage.inCells, message: 'stream type 0x15 promises AU cells, but PES hold bare KLV' },
    { count: carriage.pes - carriage.withPts, message: 'synchronous KLV has no PTS' },
    harmless(carriage.withDts, 'synchronous KLV has a DTS'),
    ...streamIdFaults(carriage.streamId, SYNC_STREAM_ID),
  ];
  if (!hasDescriptor(descriptors, METADATA_DESCRIPTOR, 'KLVA')) {
    faults.push({ message: 'the PMT has no KLVA metadata descriptor (0x26) for this PID' });
  }
  if (!hasDescriptor(descriptors, METADATA_STD_DESCRIPTOR)) {
    faults.push(harmless(1, 'the PMT has no metadata STD descriptor (0x27) for this PID'));
  }
  return faults;
}

function asyncFaults({ carriage, descriptors }: Stream): Fault[] {
  const faults: Fault[] = [
    { count: carriage.inCells, message: 'stream type 0x06 promises bare KLV, but PES hold AU cells' },
    harmless(carriage.withPts, 'asynchronous KLV has a PTS'),
    harmless(carriage.misaligned, 'data_alignment_indicator does not tell whether the PES begins with a key'),
    ...streamIdFaults(carriage.streamId, ASYNC_STREAM_ID),
  ];
  if (!hasDescriptor(descriptors, REGISTRATION_DESCRIPTOR, 'KLVA')) {
    faults.push({ message: 'the PMT has no KLVA registration descriptor (0x05) for this PID' });
  }
  return faults;
}

function streamIdFaults(streamId: number | null, expected: number): Fault[] {
  if (streamId === null || streamId === expected) return [];
  const [measured, allowed] = [formatByte(streamId), formatByte(expected)];
  return [{ ...harmless(1, `the PES stream_id is ${measured}, not ${allowed}`), measured, allowed }];
}

function harmless(count: number, message: string): Fault {
  return { count, message, harmless: true, cause: 'Many muxers do this, and nothing is lost.' };
}

function hasDescriptor(loop: Uint8Array, tag: number, format?: string): boolean {
  return splitDescriptors(loop).some((descriptor) => isDescriptor(descriptor, tag, format));
}
